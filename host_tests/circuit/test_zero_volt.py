"""The optional path that charges a dead cell."""

import pytest

from host_tests.circuit import ratings
from host_tests.circuit.bench import Bench
from host_tests.circuit.netlist import ZERO_VOLT_PATH

pytestmark = pytest.mark.circuit

# A tenth of a 2,000 mAh cell's capacity, the usual limit for precharging.
GENTLE_A = 0.2


@pytest.mark.parametrize("temp_c", [0, 25, 45])
def test_a_dead_cell_charges_until_the_pico_runs_and_then_stops(temp_c, figure):
    # A small capacitor stands for the cell. The firmware never helps: both gates stay off.
    waves = Bench(
        cell_v=0, cell_farad=0.005, cell_ohm=0.5, charger_v=4.2, running=0, temp_c=temp_c
    ).run(0.6, 1e-3)
    peak_a = waves["vcell"][waves.time > 0.005].max()
    figure(f"0 V charging current at {temp_c} C", 1e3 * peak_a, "mA")
    assert peak_a < GENTLE_A
    starts_v = waves.at("cell_p", waves.settled(waves["v3v3"] > 3.2))
    assert figure(f"the Pico starts at {temp_c} C", starts_v, "V") < 2.3
    stops_v = figure(f"the path stops the cell at {temp_c} C", waves.last("cell_p"), "V")
    # Well clear of where the Pico starts, and short of a full LiFePO4 cell.
    assert starts_v + 0.2 < stops_v < 3.6


def test_a_9_v_charger_gets_the_same_limit(figure):
    waves = Bench(cell_v=0, charger_v=9, charger_a=3).run()
    assert 0 < waves.last("vcell") < GENTLE_A
    part, fraction = ratings.worst(waves)
    assert figure(f"0 V cell on 9 V, nearest its rating: {part}", 100 * fraction, "%") < 100


@pytest.mark.parametrize("charger_a", [0.005, 1])
def test_the_path_stops_with_no_pico_and_no_latch(charger_a):
    waves = Bench(cell_v=3.3, charger_v=9, charger_a=charger_a, without=("U1", "U2", "Q7")).run()
    assert waves.last("vcell") < 1e-3


def test_left_out_a_dead_cell_is_refused_and_a_flat_one_still_charges():
    dead = Bench(cell_v=0, charger_v=4.2, without=ZERO_VOLT_PATH).run()
    assert dead.last("vcell") < 1e-3
    flat = Bench(cell_v=2.3, charger_v=4.2, charge_gate=1, without=ZERO_VOLT_PATH).run()
    assert flat.last("vcell") > 0.9
