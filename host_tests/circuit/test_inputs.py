"""The three analog inputs, as the firmware reads them through the board definition."""

import math

import pytest

from host_tests.circuit.bench import Bench, adc_net, reading
from host_tests.circuit.netlist import DEFINITION

pytestmark = pytest.mark.circuit

# The firmware takes codes this near a rail as a fault. The ADC's offset is up to 20 codes.
LOWEST_CODE, HIGHEST_CODE = 32 + 20, 4080 - 20


def code(waves, name):
    return 4096 * waves.last(adc_net(name)) / waves.last("vref")


@pytest.mark.parametrize("cell_v", [0.5, 2.4, 4.25, 5.2])
def test_cell_reads_true(cell_v):
    waves = Bench(cell_v=cell_v, usb=1).run()
    assert waves.last("vref") == pytest.approx(DEFINITION["reference_v"], abs=1e-3)
    assert reading(waves, "cell")[-1] == pytest.approx(cell_v, abs=1e-3)
    assert LOWEST_CODE < code(waves, "cell") < HIGHEST_CODE


@pytest.mark.parametrize(
    ("cs_v", "bench"),
    [
        (-1.3, Bench(cell_v=3.7, charger_v=5, discharge_gate=1)),
        (0, Bench(cell_v=3.7, charge_gate=1, discharge_gate=1)),
        (4.5, Bench(cell_v=4.5, load_ohm=1)),
    ],
)
def test_cs_reads_true(cs_v, bench):
    waves = bench.run()
    assert reading(waves, "cs")[-1] == pytest.approx(cs_v, abs=1e-3)
    assert LOWEST_CODE < code(waves, "cs") < HIGHEST_CODE


@pytest.mark.parametrize("temp_c", [-30, 25, 135])
def test_thermistor_reads_true(temp_c, figure):
    waves = Bench(cell_v=3.7, params={"ntc_c": temp_c}).run()
    measured = figure(f"thermistor at {temp_c} C", code(waves, "thermistor"), "codes")
    ntc = DEFINITION["thermistor"]
    ratio = ntc["series_ohm"] * measured / (4096 - measured) / ntc["r25_ohm"]
    assert 1 / (1 / 298.15 + math.log(ratio) / ntc["beta"]) - 273.15 == pytest.approx(temp_c, 0.01)
    assert 40 + 20 < measured < 4050 - 20


def test_buffers_recover_from_the_sampling_kick(figure):
    # Channels alternate every 2 us, and each is given only 0.2 us to charge the ADC.
    starts = [3e-3 + 2e-6 * slot for slot in range(12)]
    cell, cs = (
        {start + after: level for start in starts[first::2] for after, level in ((0, 1), (2e-7, 0))}
        for first in (0, 1)
    )
    waves = Bench(
        cell_v=4.2, charge_gate=1, discharge_gate=1, sample_cell=cell, sample_cs=cs, edge_s=2e-9
    ).run(starts[-1] + 2e-6, 5e-6)
    errors_v = [
        waves.at("xu1.held", start + 1e-6) - waves.at(adc_net(name), starts[0] - 1e-6)
        for start, name in zip(starts, ("cell", "cs") * 6, strict=True)
    ]
    assert figure("sampling error at 500 kS/s", max(map(abs, errors_v)) * 4096 / 3, "codes") < 0.5
