"""The error budget at 25 C, against the datasheets' own limits."""

import pytest

from host_tests.circuit import budget
from host_tests.circuit.bench import Bench, reading

# The highest overcharge threshold, and the overcurrent threshold with 10 ms of samples.
CELL_V = 4.35
OVERCURRENT = (0.15, 2500)
# Erratum RP2040-E11.
WIDE_CODES = (512, 1536, 2560, 3584)


@pytest.fixture
def total_mv(figure):
    def add_up(name, terms):
        for term, volts in terms.items():
            figure(f"    {term}", 1e3 * volts, "mV")
        return figure(f"= {name}", 1e3 * sum(terms.values()), "mV")

    return add_up


def test_cell_is_within_50_mv_as_built(total_mv):
    assert total_mv("cell as built", budget.cell_as_built(CELL_V)) < 50


def test_cell_is_within_25_mv_calibrated(total_mv, figure):
    assert total_mv("cell calibrated", budget.cell_calibrated(CELL_V)) < 25
    figure("cell drift", 1e3 * budget.cell_drift_per_k(CELL_V), "mV/K")


@pytest.mark.xfail(strict=True, reason="the ADC's offset alone is 29 mV: CS needs its zero taken")
def test_overcurrent_is_within_30_mv_as_built(total_mv):
    assert total_mv("overcurrent as built", budget.overcurrent_as_built(*OVERCURRENT)) < 30


def test_overcurrent_is_within_30_mv_once_zeroed(total_mv):
    assert total_mv("overcurrent zeroed", budget.overcurrent_zeroed(*OVERCURRENT)) < 30


@pytest.mark.parametrize(
    ("name", "low_v", "high_v"), [("cs", -0.3, 0.3), ("cell", 2.2, 3.2), ("cell", 3.5, 4.5)]
)
def test_no_wide_code_is_near_a_threshold(name, low_v, high_v):
    gain, offset_v = budget.scaling(name)
    low, high = ((gain * volts + offset_v) * 4096 / 3 for volts in (low_v, high_v))
    assert not [code for code in WIDE_CODES if low - 20 < code < high + 20]


@pytest.mark.circuit
def test_divider_terms_match_spice_at_the_worst_corner():
    corner = {"R13": 0.999, "R14": 1.001, "R15": 1.001, "R16": 0.999, "R17": 1.001}
    waves = Bench(cell_v=CELL_V, load_ohm=1.4, charge_gate=1, discharge_gate=1, scale=corner).run()
    cs_v = waves.last("pack_n")
    cell_error_v = reading(waves, "cell")[-1] - waves.last("cell_p")
    assert cell_error_v == pytest.approx(budget.cell_as_built(CELL_V)["divider"], abs=3e-4)
    assert reading(waves, "cs")[-1] - cs_v == pytest.approx(
        budget.overcurrent_as_built(cs_v, 2500)["divider"], abs=3e-4
    )
