"""The supply and its latch: what sets it, what releases it and what it draws."""

import math

import pytest

from host_tests.circuit.bench import Bench

pytestmark = pytest.mark.circuit

RELEASE = {0.1: 1}
# The firmware is gone once the rail falls, and its pin is low again when it next starts.
RELEASE_UNTIL_RESTART = {0.1: 1, 0.2: 0}
# The ends of the BSS138's threshold range.
EASIEST_TO_SET = {"bss138_shift": -0.5}
HARDEST_TO_SET = {"bss138_shift": 0.2}


def is_on(waves, time_s):
    return waves.at("v3v3", time_s) > 3.2 and waves.at("vsw", time_s) > 2


def is_off(waves, time_s):
    return waves.at("v3v3", time_s) < 1.8 and waves.at("vsw", time_s) < 0.5


@pytest.mark.parametrize("cell_v", [2.2, 4.2])
def test_inserting_a_cell_sets_the_latch_and_it_holds_with_no_firmware(cell_v):
    waves = Bench(cell_v=cell_v, running=0, params=HARDEST_TO_SET).run(5)
    assert is_on(waves, 0.01)
    assert is_on(waves, 5)


def test_the_latch_holds_through_a_reset():
    waves = Bench(cell_v=2.4, running={0: 1, 0.1: 0, 0.6: 1}).run(1)
    assert waves["v3v3"][waves.time > 0.01].min() > 3.2


@pytest.mark.parametrize("temp_c", [-20, 25, 60])
@pytest.mark.parametrize("cell_v", [2.3, 4.2])
def test_release_completes_although_the_pin_dies(cell_v, temp_c):
    # The cell rebounds as its load goes, and C7 passes that on to the latch.
    cell = {0: cell_v, 0.11: cell_v + 0.3}
    waves = Bench(
        cell_v=cell, power_off=RELEASE_UNTIL_RESTART, temp_c=temp_c, params=EASIEST_TO_SET
    ).run(2)
    assert is_on(waves, 0.09)
    assert waves.at("gp6", 0.15) < 0.5
    assert is_off(waves, 0.15)
    assert is_off(waves, 2)


@pytest.mark.parametrize(("name", "load_ohm"), [("no load", math.inf), ("a load", 10)])
def test_released_board_draws_under_10_ua(name, load_ohm, figure):
    waves = Bench(cell_v=2.4, load_ohm=load_ohm, power_off=RELEASE).run(100)
    assert 0 < figure(f"released at 2.4 V, {name}", -1e6 * waves.last("vcell"), "uA") < 10
    assert figure(f"3.3 V rail then, {name}", waves.last("v3v3"), "V") < 0.2
    for pin in (26, 27, 28):
        assert abs(waves.last(f"v.xu1.x{pin}.vdiode")) < 1e-9


@pytest.mark.parametrize(
    "wake",
    [
        {"charger_v": 4.2, "charger_on": {1: 1}},
        {"charger_v": 4.2, "charger_on": {1: 1}, "charger_a": 0.06},
        {"charger_v": 4.2, "charger_on": {1: 1}, "cell_v": 3.3},
        {"charger_v": 5, "charger_on": {1: 1}, "load_ohm": 10},
        {"button": {1: 1, 1.05: 0}},
        {"usb": {1: 1, 1.1: 0}},
        {"cell_v": {0: 2.4, 0.5: 0, 1: 3.0}},
    ],
    ids=["charger", "weak charger", "rested cell", "loaded charger", "button", "usb", "new cell"],
)
def test_wakes_and_stays_on(wake):
    waves = Bench(
        **{"cell_v": 2.4, **wake}, power_off=RELEASE_UNTIL_RESTART, params=HARDEST_TO_SET
    ).run(2)
    assert is_off(waves, 0.99)
    assert is_on(waves, 2)


def test_attaching_a_load_does_not_wake_it():
    waves = Bench(cell_v=3.0, power_off=RELEASE_UNTIL_RESTART, load_ohm=1, load_on={1: 1}).run(2)
    assert is_off(waves, 2)


def test_a_charger_overrides_a_release():
    waves = Bench(cell_v=2.4, charger_v=4.2, power_off={0.1: 1, 0.6: 0}, charger_on={0: 1, 1: 0})
    waves = waves.run(2)
    assert waves["v3v3"][waves.time > 0.05].min() > 3.2


@pytest.mark.parametrize(("power_off", "outcome"), [(RELEASE, is_off), ({0.1: 1, 0.6: 0}, is_on)])
def test_unplugging_usb_switches_off_only_while_the_release_stands(power_off, outcome):
    waves = Bench(cell_v=3.7, usb={0: 1, 1: 0}, power_off=power_off).run(2)
    assert waves.at("v3v3", 0.99) > 3.2
    assert outcome(waves, 2)


@pytest.mark.parametrize("cell_v", [2.4, 4.2])
def test_usb_does_not_charge_the_cell(cell_v, figure):
    waves = Bench(cell_v=cell_v, usb=1, charge_gate=1, discharge_gate=1).run()
    assert figure(f"drawn from a {cell_v} V cell with USB", -1e3 * waves.last("vcell"), "mA") > 0


@pytest.mark.parametrize("cell_v", [2.4, 3.7, 4.2])
def test_running_current(cell_v, figure):
    waves = Bench(cell_v=cell_v, charge_gate=1, discharge_gate=1).run()
    # The Pico, two amplifiers and the reference's resistor, through the converter and D2; and R22.
    expected_ma = (25 + 2 + 1.5) * 3.3 / 0.85 / (cell_v - 0.3) + cell_v / 2.2
    drawn_ma = figure(f"running, {cell_v} V cell", -1e3 * waves.last("vcell"), "mA")
    assert drawn_ma == pytest.approx(expected_ma, rel=0.05)
