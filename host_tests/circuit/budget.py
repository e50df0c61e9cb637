"""The error budget: worst-case terms in volts at the input, to be added without cancelling."""

from itertools import product
from statistics import NormalDist

from host_tests.circuit.netlist import DEFINITION, ELEMENTS, tolerance

# RP2040 ADC. The offset is the top of its reported range. The nonlinearity and the noise (with
# the converter in its noisier mode) are the measurements published at pico-adc.markomo.me.
ADC_OFFSET_CODES = 20
ADC_NONLINEARITY_CODES = 7.85
ADC_NOISE_CODES = 1.36

BUFFER_OFFSET_V = 0.5e-3
# The LM4040's current varies by 1 mA with the Pico's 3.3 V rail, into at most 0.9 Ohm.
REFERENCE_LOAD_V = 0.9e-3
REFERENCE_PER_K = 100e-6
RESISTOR_PER_K = 25e-6
# The user's meter, at each calibration point.
METER_V = 3e-3

REFERENCE_V: float = DEFINITION["reference_v"]
# Each divider's resistors: from its input, from the reference, and from ground.
_DIVIDERS = {"cell": ("R13", None, "R14"), "cs": ("R15", "R16", "R17")}

Terms = dict[str, float]


def scaling(name: str, factors: tuple[float, ...] = (1, 1, 1)) -> tuple[float, float]:
    """An input's gain and offset from the netlist, with each resistor off by its factor."""
    top, bias, bottom = (
        1 / (ELEMENTS[ref].number * factor) if ref else 0.0
        for ref, factor in zip(_DIVIDERS[name], factors, strict=True)
    )
    total = top + bias + bottom
    return top / total, REFERENCE_V * bias / total


def _divider_v(
    name: str, volts: float, *, drift: float | None = None, zeroed: bool = False
) -> float:
    nominal = DEFINITION["inputs"][name]
    spreads = [(drift or tolerance(ref)) if ref else 0 for ref in _DIVIDERS[name]]
    corners = [scaling(name, factors) for factors in product(*((1 - s, 1 + s) for s in spreads))]
    return float(
        max(
            abs(
                (gain * volts + (0 if zeroed else offset - nominal["offset_v"])) / nominal["gain"]
                - volts
            )
            for gain, offset in corners
        )
    )


def _code_v(name: str) -> float:
    return REFERENCE_V / 4096 / scaling(name)[0]


def _as_built(name: str, volts: float) -> Terms:
    # CS's offset comes from the reference, so the reference's error scales only the input.
    return {
        "ADC offset": ADC_OFFSET_CODES * _code_v(name),
        "ADC nonlinearity": ADC_NONLINEARITY_CODES * _code_v(name),
        "reference": volts * (tolerance("U3") + REFERENCE_LOAD_V / REFERENCE_V),
        "divider": _divider_v(name, volts),
        "buffer": BUFFER_OFFSET_V / scaling(name)[0],
    }


def cell_as_built(volts: float) -> Terms:
    """The noise is three standard deviations of a mean of 256 samples."""
    return {**_as_built("cell", volts), "noise": 3 * ADC_NOISE_CODES / 16 * _code_v("cell")}


def cell_calibrated(volts: float) -> Terms:
    """Between two calibration points, whose own nonlinearity and noise add to the reading's."""
    built = cell_as_built(volts)
    return {
        "ADC nonlinearity": 2 * built["ADC nonlinearity"],
        "noise": 2 * built["noise"],
        "meter": METER_V,
    }


def cell_drift_per_k(volts: float) -> float:
    return volts * REFERENCE_PER_K + _divider_v("cell", volts, drift=RESISTOR_PER_K)


def overcurrent_as_built(volts: float, samples: int) -> Terms:
    """Noise only raises the threshold: the term is the excess at which, 99 times in 100, none
    of the delay's samples falls below it."""
    deviations = NormalDist().inv_cdf(0.99 ** (1 / samples))
    return {
        **_as_built("cs", volts),
        "noise": deviations * ADC_NOISE_CODES * _code_v("cs"),
        "threshold rounding": _code_v("cs"),
    }


def overcurrent_zeroed(volts: float, samples: int) -> Terms:
    """With no wide code between zero and the threshold, the nonlinearity counts only once."""
    terms = overcurrent_as_built(volts, samples)
    del terms["ADC offset"], terms["buffer"]
    return {**terms, "divider": _divider_v("cs", volts, zeroed=True)}
