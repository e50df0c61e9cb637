"""A charger or a cell put in backwards."""

import pytest

from host_tests.circuit import ratings
from host_tests.circuit.bench import Bench

pytestmark = pytest.mark.circuit

BACKWARDS = {"cell_v": 4.2, "charger_v": -5, "charger_a": 5, "charger_on": {0.1: 1}}
CASES = {
    "charger, tripping overcurrent": Bench(
        **BACKWARDS, charge_gate=1, discharge_gate={0: 1, 0.11: 0}, cs_pull_down={0.11: 1}
    ),
    "charger, both gates off": Bench(**BACKWARDS),
    "charger, board off": Bench(**BACKWARDS, power_off={0.05: 1}),
    "charger, in overdischarge": Bench(**{**BACKWARDS, "cell_v": 2.3}, charge_gate=1, cs_pull_up=1),
    "cell": Bench(cell_v=-4.2),
    "cell, with a load": Bench(cell_v=-4.2, load_ohm=1),
    "cell, with USB": Bench(cell_v=-4.2, usb=1),
    "cell, with a 5 V charger": Bench(cell_v=-4.2, charger_v=5, charger_on={0.1: 1}),
}


@pytest.mark.parametrize("case", CASES)
def test_nothing_is_beyond_its_rating(case, figure):
    part, fraction = ratings.worst(CASES[case].run())
    assert figure(f"reversed {case}: {part}", 100 * fraction, "% of rating") < 100


def test_the_rating_check_notices_a_charger_that_is_too_strong():
    assert ratings.worst(Bench(cell_v=4.2, charger_v=-12, charger_a=20).run())[1] > 1
