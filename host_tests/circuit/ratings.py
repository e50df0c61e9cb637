"""Compare every part's stress in a run with its absolute maximum ratings."""

from collections.abc import Iterator

import numpy as np

from host_tests.circuit.netlist import ELEMENTS, PARTS, Element
from host_tests.circuit.ngspice import Wave, Waves

# Drain-source and gate-source volts.
MOSFETS = {
    "fs8205a": (20, 12),
    "ao3400a": (30, 12),
    "ao3401a": (30, 12),
    "bss138": (50, 20),
    "bss84": (50, 20),
}
# Polarity, collector-emitter volts and reverse emitter-base volts.
BIPOLARS = {"mmbt3904": (1, 40, 6), "mmbt3906": (-1, 40, 5)}
FS8205A_PULSE_A = 25
# A SOT-23 MOSFET on a square inch of copper at 25 C: 125 K of rise at 125 K/W.
SOT23_W = 1.0

# What is stressed, how hard over time, and the limit. Only positive values count.
Stress = tuple[str, Wave, float]


def worst(waves: Waves) -> tuple[str, float]:
    """The most stressed part, and the fraction of its rating that it reaches.

    Volts and amps count at their peak, and watts at the end of the run.
    """
    fractions = {
        f"{part.ref} {what}": float(wave.max()) / limit
        for part in ELEMENTS.values()
        for what, wave, limit in _stresses(part, waves)
    }
    return max(fractions.items(), key=lambda item: item[1])


def _stresses(part: Element, waves: Waves) -> Iterator[Stress]:
    if part.value in MOSFETS:
        yield from _mosfet(part, waves)
    elif part.value in BIPOLARS:
        collector, base, emitter = part.nets
        sign, vce, veb = BIPOLARS[part.value]
        yield "collector volts", abs(waves.across(collector, emitter)), vce
        yield "reverse base volts", sign * waves.across(emitter, base), veb
    elif part.name[0] in "RCD":
        volts = waves.across(part.nets[1], part.nets[0])
        limit = float(PARTS[part.ref]["rating"].split()[0])
        if part.name[0] == "R":
            yield "watts", volts[-1:] ** 2 / part.number, limit
        else:
            yield "volts", abs(volts), limit
    elif part.value == "mcp6022":
        for net in ("cell_div", "cs_in"):
            yield f"{net} below ground", -waves[net], 1.0
            yield f"{net} above supply", waves.across(net, "v3v3"), 1.0
        yield "input amps", abs(waves.across("cs_div", "cs_in")) / ELEMENTS["R18"].number, 2e-3
    elif part.value == "pico":
        yield from _pico(part, waves)


def _mosfet(part: Element, waves: Waves) -> Iterator[Stress]:
    vds, vgs = MOSFETS[part.value]
    drain, *rest = part.nets
    for half, (gate, source) in enumerate(zip(rest[::2], rest[1::2], strict=True), start=1):
        yield f"drain volts to {source}", abs(waves.across(drain, source)), vds
        yield f"{gate} volts", abs(waves.across(gate, source)), vgs
        if part.value == "fs8205a":
            yield f"amps at {source}", abs(waves[f"v.{part.name.lower()}.v{half}"]), FS8205A_PULSE_A
    if part.ref == "Q11":
        amps = waves.across("zero_sense", "pack_n") / ELEMENTS["R28"].number
        yield "watts", (amps * waves.across(drain, "zero_sense"))[-1:], SOT23_W


def _pico(part: Element, waves: Waves) -> Iterator[Stress]:
    yield "VSYS volts", waves["vsys"], 5.5
    for net in set(part.nets) - {"0"}:
        yield f"{net} below ground", -waves[net], 0.5
    for net in ("gp26", "gp27", "gp28"):
        yield f"{net} above supply", waves.across(net, "v3v3"), 0.5
    # The digital pins have no diode to the supply, and stand 3.63 V without it.
    for net in ("gp2", "gp3", "gp4", "gp5", "gp6"):
        yield f"{net} volts", waves[net] / np.maximum(waves["v3v3"] + 0.5, 3.63), 1.0
