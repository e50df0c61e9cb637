"""The reference board on a simulated bench, with a cell, a load, a charger and USB.

Every run starts from a dead board, with the cell going in at time zero, so the latch is in
whatever state its history gives it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from host_tests.circuit import ngspice
from host_tests.circuit.netlist import DEFINITION, ELEMENTS, FOLDER

# A constant, or {time in seconds: new value}. The value is 0 until the first of those times.
Signal = float | Mapping[float, float]

STEADY_S = 0.2


@dataclass(frozen=True, kw_only=True)
class Bench:
    cell_v: Signal
    cell_ohm: float = 1e-4
    # Makes the cell a capacitor that starts at 0 V, on top of cell_v.
    cell_farad: float | None = None
    load_ohm: float = math.inf
    load_on: Signal = 1
    # A CC/CV source that cannot sink current. Negative volts connect it backwards.
    charger_v: float = 0
    charger_a: float = 1
    charger_on: Signal = 1
    # Each of the two pairs of leads, to the cell and to the load or charger.
    lead_ohm: float = 1e-4
    lead_henry: float = 0
    usb: Signal = 0
    button: Signal = 0

    # What the firmware does. Outputs are named as in board.toml.
    running: Signal = 1
    discharge_gate: Signal = 0
    charge_gate: Signal = 0
    cs_pull_up: Signal = 0
    cs_pull_down: Signal = 0
    power_off: Signal = 0
    sample_cell: Signal = 0
    sample_cs: Signal = 0

    # Changes to the board: parts left out, factors on R and C values, parameters of models.cir.
    without: tuple[str, ...] = ()
    scale: Mapping[str, float] = field(default_factory=dict)
    params: Mapping[str, float] = field(default_factory=dict)
    temp_c: float = 25
    edge_s: float = 10e-6

    def run(self, stop_s: float = STEADY_S, step_s: float | None = None) -> ngspice.Waves:
        """Simulate. The waves hold every net, and `vcell`: the current into the cell."""
        step_s = step_s or stop_s / 100
        lines = [
            "cellguard bench",
            *(f'.include "{FOLDER / name}"' for name in ("models.cir", "pico.cir")),
            *(f".param {name}={value}" for name, value in self.params.items()),
            *self._board(),
            *self._surroundings(),
            *self._controls(),
            f".options temp={self.temp_c} tnom=25",
            f".tran {step_s} {stop_s} 0 {step_s}",
        ]
        return ngspice.run("\n".join(lines))

    def _board(self) -> list[str]:
        return [
            f"{part.name} {' '.join(part.nets)} "
            f"{part.number * self.scale[ref] if ref in self.scale else part.value}"
            for ref, part in ELEMENTS.items()
            if ref not in self.without
        ]

    def _surroundings(self) -> list[str]:
        sign = math.copysign(1, self.charger_v)
        headroom = f"uramp({abs(self.charger_v)} - ({sign}) * v(far_p, pack_n))"
        charger_a = f"{sign * self.charger_a} * tanh({headroom} / {0.01 * self.charger_a})"
        return [
            f"Cstore store 0 {self.cell_farad}" if self.cell_farad else "Vstore store 0 0",
            "Rstore store 0 1meg",
            f"Rcell store inner {self.cell_ohm + self.lead_ohm}",
            f"Vcell near_p inner {self._steps(self.cell_v)}",
            *self._lead("cell", "near_p", "cell_p"),
            f"Rlead pack_p out_p {self.lead_ohm}",
            *self._lead("pack", "out_p", "far_p"),
            f"Bload far_p pack_n i=v(far_p, pack_n) * v(load_on) * {1 / self.load_ohm}",
            f"Bcharger pack_n far_p i=v(charger_on) * ({charger_a if self.charger_v else 0})",
            "Busb 0 vbus i=v(usb) * (5 - v(vbus)) / 0.5",
        ]

    def _lead(self, name: str, near: str, far: str) -> list[str]:
        if not self.lead_henry:
            return [f"V{name}_lead {near} {far} 0"]
        # The resistor stands for the losses that damp a real lead at megahertz.
        return [
            f"L{name}_lead {near} {far} {self.lead_henry}",
            f"R{name}_loss {near} {far} 100",
        ]

    def _controls(self) -> list[str]:
        outputs = ("discharge_gate", "charge_gate", "cs_pull_up", "cs_pull_down", "power_off")
        nodes = {
            **{f"level_gp{DEFINITION['pins'][name]}": getattr(self, name) for name in outputs},
            f"sample_{adc_net('cell')}": self.sample_cell,
            f"sample_{adc_net('cs')}": self.sample_cs,
            "running": self.running,
            "load_on": self.load_on,
            "charger_on": self.charger_on,
            "usb": self.usb,
            "press": self.button,
        }
        return [f"V{node} {node} 0 {self._steps(signal)}" for node, signal in nodes.items()]

    def _steps(self, signal: Signal) -> str:
        changes = signal if isinstance(signal, Mapping) else {0: signal}
        points, level = ["0 0"], 0.0
        for time_s, value in sorted(changes.items()):
            if time_s:
                points.append(f"{time_s!r} {level}")
            points.append(f"{time_s + (self.edge_s if time_s else 10e-6)!r} {float(value)}")
            level = float(value)
        return f"pwl({' '.join(points)})"


def adc_net(name: str) -> str:
    """The net that the board definition says an input is on."""
    inputs = {**DEFINITION["inputs"], "thermistor": DEFINITION["thermistor"]}
    return f"gp{26 + inputs[name]['adc']}"


def reading(waves: ngspice.Waves, name: str) -> ngspice.Wave:
    """What the firmware makes of the `cell` or `cs` pin, given a perfect ADC."""
    scaling = DEFINITION["inputs"][name]
    pin_v: ngspice.Wave = waves[adc_net(name)].clip(0, DEFINITION["reference_v"])
    return (pin_v - float(scaling["offset_v"])) / float(scaling["gain"])


def steady_cs_v(
    cell_v: float,
    *,
    charge: bool,
    discharge: bool,
    pull_up: bool = False,
    pull_down: bool = False,
    load_ohm: float = math.inf,
    charger_v: float = 0,
    charger_a: float = 1,
) -> float:
    """The settled voltage of the pack's negative terminal, on a cell with no resistance.

    The 0 V charging path is fitted, and the fuse adds 9 mOhm to the loop.
    """
    bench = Bench(
        cell_v=cell_v,
        charge_gate=charge,
        discharge_gate=discharge,
        cs_pull_up=pull_up,
        cs_pull_down=pull_down,
        load_ohm=load_ohm,
        charger_v=charger_v,
        charger_a=charger_a,
    )
    return bench.run().last("pack_n")
