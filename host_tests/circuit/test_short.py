"""A 20 mOhm short on a full, stiff cell."""

from dataclasses import replace

import numpy as np
import pytest

from host_tests.circuit import ratings
from host_tests.circuit.bench import Bench, reading
from host_tests.circuit.netlist import DEFINITION

pytestmark = pytest.mark.circuit

START_S = 3e-3
# The longest short-circuit delay of any chip (DW03C, wide-max), and the firmware's 15 us margin.
CUT_S = START_S + 515e-6
# C2 and C3 at their tolerance, with 3 pF more stray capacitance than the model's.
SLOW_DIVIDER = {"C2": 0.99, "C3": 1.01 + 3 / 91}

SHORT = Bench(
    cell_v=4.2,
    cell_ohm=0.02,
    lead_ohm=0.005,
    lead_henry=0.5e-6,
    load_ohm=0.02,
    load_on={START_S: 1},
    charge_gate=1,
    discharge_gate={0: 1, CUT_S: 0},
    scale=SLOW_DIVIDER,
    edge_s=10e-9,
)


@pytest.fixture(scope="module")
def short():
    # The lowest threshold is the slowest to turn off.
    return replace(SHORT, params={"vth_shift": -0.25}).run(CUT_S + 300e-6, 0.5e-6)


def first_crossing_s(waves, wave, level):
    index = np.flatnonzero((waves.time > START_S) & (wave > level))[0]
    return np.interp(level, wave[index - 1 : index + 1], waves.time[index - 1 : index + 1])


def junction_rise_k(waves):
    """The hottest MOSFET's peak rise, with its heat flowing into silicon and nowhere else.

    A watt on area A warms it by 2 sqrt(t / pi) / (A e), where e is silicon's effusivity.
    The FS8205A's datasheet has no transient curve; 0.6 mm2 a MOSFET is an estimate.
    """
    kelvin_per_watt_root_s = 2 / (np.sqrt(np.pi) * 0.6e-6 * 15_600)
    during = waves.time >= START_S
    time = waves.time[during]
    root_age = np.sqrt((time[:, None] - time[None, :]).clip(0))
    weights = kelvin_per_watt_root_s * -np.diff(root_age, axis=1)
    rises = []
    for source, ammeter in (("0", "v.xq1.v1"), ("source_c", "v.xq1.v2")):
        watts = (waves.across("drains", source) * waves[ammeter])[during]
        rises.append((weights @ ((watts[1:] + watts[:-1]) / 2)).max())
    return max(rises)


def test_cs_settles_and_the_mosfet_turns_off_within_3_us(short, figure):
    # Behind its leads, CS itself takes microseconds to rise: there, settling is the ADC's lag.
    lag_s = max(
        first_crossing_s(short, reading(short, "cs"), threshold_v)
        - first_crossing_s(short, short["pack_n"], threshold_v)
        for threshold_v in (0.6, 1.0, 1.35)
    )
    step = replace(SHORT, lead_henry=0).run(START_S + 20e-6, 0.5e-6)
    step_s = step.settled(abs(reading(step, "cs") / step.last("pack_n") - 1) < 0.05) - START_S
    off_s = short.settled(abs(short["v.xq1.v1"]) < 0.01 * short["v.xq1.v1"].max()) - CUT_S

    figure("ADC pin behind CS at a short-circuit threshold", 1e6 * lag_s, "us")
    figure("ADC pin within 5% of a step on CS", 1e6 * step_s, "us")
    figure("gate pin low to 1% of the current", 1e6 * off_s, "us")
    assert figure("settling and turn-off together", 1e6 * (max(lag_s, step_s) + off_s), "us") < 3


def test_current_and_spike_stay_within_ratings(short, figure):
    # 4.2 V over the cell, leads, fuse, path and short.
    expected_a = 4.2 / (0.02 + 0.01 + 0.009 + 0.05 + 0.02)
    amps = figure("short-circuit current", 2 * short["v.xq1.v1"].max(), "A")
    assert amps == pytest.approx(expected_a, rel=0.1)
    assert figure("turn-off spike on the discharge MOSFET", short["drains"].max(), "V") < 20
    part, fraction = ratings.worst(short)
    assert figure(f"nearest its rating: {part}", 100 * fraction, "%") < 100


def test_the_spike_would_break_the_mosfet_down_without_the_clamp():
    waves = replace(SHORT, without=("D1",)).run(CUT_S + 20e-6, 2e-6)
    assert waves["drains"].max() > 20


def test_the_pico_rides_through_and_reads_the_load_afterwards(short, figure):
    assert short["v3v3"][short.time > START_S].min() > 3.2
    close = abs(reading(short, "cs") - short["pack_n"]) < 0.1
    assert figure("CS reads true after the spike", 1e6 * (short.settled(close) - CUT_S), "us") < 300


@pytest.mark.parametrize(
    ("name", "load_ohm", "lasts_s"),
    # The overload is the heaviest that a typical DW01-G does not yet call a short: 27 A.
    [("short for 515 us", 0.02, CUT_S - START_S), ("27 A for 10 ms", 0.065, 10e-3)],
)
def test_junction_stays_under_150_c(name, load_ohm, lasts_s, figure):
    bench = replace(SHORT, load_ohm=load_ohm, discharge_gate={0: 1, START_S + lasts_s: 0})
    rise_k = max(
        junction_rise_k(
            replace(bench, params={"fet_rise": hot}).run(START_S + 1.1 * lasts_s, lasts_s / 100)
        )
        for hot in (0, 125)
    )
    assert figure(f"junction from 45 C, {name}", 45 + rise_k, "C") < 150


def test_cs_falls_within_settle_us_of_the_gate_rising(figure):
    waves = Bench(
        cell_v=4.3,
        load_ohm=2,
        charge_gate={START_S: 1},
        discharge_gate={START_S: 1},
        scale=SLOW_DIVIDER,
        params={"vth_shift": 0.5},
        edge_s=10e-9,
    ).run(START_S + 100e-6, 1e-6)
    # The lowest short-circuit threshold: DW03C's 8.4 A in 50 mOhm.
    fall_us = 1e6 * (waves.settled(reading(waves, "cs") < 0.42) - START_S)
    figure("both gate pins high to CS under 0.42 V at the ADC", fall_us, "us")
    assert fall_us < DEFINITION["settle_us"]


def test_a_chopped_load_reads_as_released_between_pulses(figure):
    pulses = {START_S + 25e-6 * edge: 1 - edge % 2 for edge in range(20)}
    waves = replace(SHORT, load_ohm=0.5, load_on=pulses, lead_henry=0).run(START_S + 500e-6, 2e-6)
    assert waves["pack_n"].max() > 0.3
    error_mv = 1e3 * abs(reading(waves, "cs")[-1] - waves.last("pack_n"))
    assert figure("CS error between 7 A pulses at 20 kHz", error_mv, "mV") < 30
