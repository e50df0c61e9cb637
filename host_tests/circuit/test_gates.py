"""The two gates: on when asked, and fully off otherwise."""

import pytest

from host_tests.circuit import ngspice, ratings
from host_tests.circuit.bench import Bench
from host_tests.circuit.netlist import DEFINITION, FOLDER

pytestmark = pytest.mark.circuit

# The FS8205A's lowest threshold, 0.45 V.
LEAKIEST = {"vth_shift": -0.25}


@pytest.mark.parametrize("cell_v", [2.6, 4.2])
def test_path_resistance_is_the_definitions(cell_v, figure):
    waves = Bench(cell_v=cell_v, charge_gate=1, discharge_gate=1, load_ohm=cell_v / 3).run()
    mohm = 1e3 * waves.last("pack_n") / waves.last("vpack_lead")
    figure(f"path resistance at 3 A, {cell_v} V cell", mohm, "mOhm")
    assert mohm == pytest.approx(DEFINITION["path_mohm"], rel=0.02)


@pytest.mark.parametrize("charger_v", [4.2, 5, 9])
def test_charge_gate_off_blocks_a_charger(charger_v, figure):
    leaks_ma = []
    for cell_v in (3.3, 4.05):
        waves = Bench(
            cell_v=cell_v,
            charger_v=charger_v,
            charger_on={0.01: 1},
            discharge_gate=1,
            charge_gate={0: 1, 0.05: 0},
            params=LEAKIEST,
        ).run()
        # The charger's current, not the cell's, where the Pico's own draw would hide a leak.
        leaks_ma.append(-1e3 * waves.last("vpack_lead"))
        assert waves.at("vpack_lead", 0.04) < -0.9
        assert ratings.worst(waves)[1] < 1
    assert 0 < figure(f"charge gate off, {charger_v} V charger", max(leaks_ma), "mA") < 1


def test_charge_gate_turns_off_and_on_against_9_v(figure):
    waves = Bench(
        cell_v=3.3, charger_v=9, charger_a=3, discharge_gate=1, charge_gate={0.01: 1, 0.02: 0}
    ).run(0.04, 50e-6)
    off_ms = 1e3 * (waves.settled(waves["vpack_lead"] > -1e-3) - 0.02)
    gate_v = abs(waves.across("gate_c", "source_c")).max()
    assert figure("charge gate turn-off, 9 V 3 A charger", off_ms, "ms") < 10
    assert figure("charge gate peak volts, 9 V charger", gate_v, "V") < 12


@pytest.mark.parametrize("attached", [{"load_ohm": 1}, {"charger_v": 5}], ids=["load", "charger"])
@pytest.mark.parametrize(
    "stop",
    [{"running": {0: 1, 0.05: 0}}, {"without": ("D2",), "usb": {0: 1, 0.05: 0}}],
    ids=["reset or BOOTSEL", "power lost"],
)
def test_both_gates_fall_off_without_the_firmware(stop, attached):
    waves = Bench(
        cell_v=4.0, charge_gate=1, discharge_gate=1, params=LEAKIEST, **stop, **attached
    ).run(0.1)
    assert abs(waves.at("vpack_lead", 0.04)) > 0.9
    assert abs(waves.last("vpack_lead")) < 1e-3
    assert waves.last("gate_d") < 0.1
    assert waves.across("gate_c", "source_c")[-1] < 0.1


def test_gates_stay_off_while_the_board_powers_up(figure):
    waves = Bench(cell_v=4.2, load_ohm=1, running=0, params=LEAKIEST).run(0.005)
    assert waves.last("v3v3") > 3.2
    # Connecting the cell steps the drains, which lifts a gate through its own capacitance.
    blip_us = 1e6 * waves.settled(abs(waves["vpack_lead"]) < 1e-3)
    assert figure("load current dies away after a cell goes in", blip_us, "us") < 100
    assert waves["gate_d"][waves.time > 100e-6].max() < 0.1


@pytest.mark.parametrize(("gate_v", "typical_mohm"), [(4.5, 23), (2.5, 30)])
def test_the_mosfet_model_matches_its_datasheet(gate_v, typical_mohm):
    def mohm(rise_k):
        waves = ngspice.run(
            f'FS8205A at 3 A\n.include "{FOLDER / "models.cir"}"\n.param fet_rise={rise_k}\n'
            f"X1 d g 0 0 d fs8205a\nVg g 0 {gate_v}\nI1 0 d 3\n"
            ".options temp=25 tnom=25\n.tran 1u 2u"
        )
        return 1e3 * waves.last("d") / 3

    assert mohm(0) == pytest.approx(typical_mohm, rel=0.03)
    assert mohm(125) / mohm(0) == pytest.approx(1.6, abs=0.15)
