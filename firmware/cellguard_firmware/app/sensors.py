"""Turns a tick's ADC codes into readings, and finds the readings that cannot be true."""

from array import array

from ..core.faults import BOTH, CELL_SENSOR, CHARGE, CS_SENSOR, DISCHARGE, SHORT_CIRCUIT, THERMISTOR
from ..core.profile import Profile
from .board import (
    CELL_CEILING_UV,
    CELL_FLOOR_UV,
    CODES,
    HIGH_RAIL,
    LOW_RAIL,
    THERMISTOR_OPEN,
    THERMISTOR_SHORTED,
    Board,
    Scale,
)
from .portable import micropython, ptr32
from .recorder import CELL_UV, CS_MEAN_UV, CS_UV, NO_TEMPERATURE, STAMP_US, TEMP_MC
from .seam import (
    PULL_DOWN,
    RAW_CELL,
    RAW_CS_HIGHEST,
    RAW_CS_LOWEST,
    RAW_CS_MEAN,
    RAW_STAMP_US,
    RAW_THERMISTOR,
)

# Nothing in a pack lifts CS this far above the cell.
_CS_EXCESS_UV = 1_000_000
# The thermistor's curve is a table with an entry every 2**5 codes.
_CURVE_SHIFT = 5


class Sensors:
    """Fills `row` from `raw`."""

    def __init__(self, board: Board, raw: "array[int]", row: "array[int]") -> None:
        self._raw = raw
        self._row = row
        codes = range(0, CODES + 1, 1 << _CURVE_SHIFT)
        self._curve = array("i", [board.temperature_mc(code) for code in codes])
        self._recent_heat = array("i", [-1, -1])
        self._outputs = 0
        self.cs_railed = False

    def configure(self, profile: Profile, cell: Scale, cs: Scale) -> None:
        self._cell_slope, self._cell_zero_uv = cell.slope, cell.zero_uv
        self._cs_slope, self._cs_zero_uv = cs.slope, cs.zero_uv
        self._short_uv = profile.short_charge_off_uv
        self._thermistor_fault = THERMISTOR if profile.temperature_faults else 0

    @micropython.viper
    def read(self, outputs: int, tripped: int, distrusted: int) -> int:
        """Convert one tick, through which `outputs` were on. Returns the sensors that are wrong.

        `tripped` is what the fast path cut, and `distrusted` the sensor faults that stand.
        """
        raw = ptr32(self._raw)
        row = ptr32(self._row)
        wrong = 0
        row[STAMP_US] = raw[RAW_STAMP_US]

        code = raw[RAW_CELL]
        cell_uv = (code * int(self._cell_slope) >> 6) + int(self._cell_zero_uv)
        row[CELL_UV] = cell_uv
        if cell_uv < CELL_FLOOR_UV or cell_uv > CELL_CEILING_UV or code >> 4 >= HIGH_RAIL:
            wrong = CELL_SENSOR

        slope = int(self._cs_slope)
        zero_uv = int(self._cs_zero_uv)
        lowest = raw[RAW_CS_LOWEST]
        highest = raw[RAW_CS_HIGHEST]
        mean_uv = (raw[RAW_CS_MEAN] * slope >> 6) + zero_uv
        lowest_uv = (lowest * slope >> 6) + zero_uv
        highest_uv = (highest * slope >> 6) + zero_uv
        # The samples of the tick after an output moved are partly from before it did.
        moved = outputs != int(self._outputs)
        self._outputs = outputs
        gates = outputs & BOTH
        if tripped & SHORT_CIRCUIT or (moved and outputs & PULL_DOWN):
            cs_uv = highest_uv
        elif gates == BOTH:
            # Any break restarts a delay, so the reading is the sample nearest to zero.
            cs_uv = lowest_uv if lowest_uv > 0 else highest_uv if highest_uv < 0 else 0
        elif gates == DISCHARGE and (moved or mean_uv > int(self._short_uv)):
            cs_uv = lowest_uv
        elif outputs == 0 and mean_uv > 0:
            cs_uv = 0  # With both gates off and no pull, CS floats: this is no sign of a load.
        else:
            cs_uv = mean_uv
        row[CS_UV] = cs_uv
        row[CS_MEAN_UV] = mean_uv

        # A charger may pull CS below the ADC's range, but only across an off charge gate.
        railed = highest >> 4 <= LOW_RAIL
        self.cs_railed = railed
        if railed:
            if gates & CHARGE or distrusted & CS_SENSOR:
                wrong |= CS_SENSOR
        elif lowest >> 4 >= HIGH_RAIL or (wrong == 0 and lowest_uv > cell_uv + _CS_EXCESS_UV):
            wrong |= CS_SENSOR

        # The median of three samples ignores one spike.
        recent = ptr32(self._recent_heat)
        code = raw[RAW_THERMISTOR]
        older = recent[0] if recent[0] >= 0 else code
        newer = recent[1] if recent[1] >= 0 else code
        recent[0] = newer
        recent[1] = code
        if older > newer:
            older, newer = newer, older
        code = older if code < older else newer if code > newer else code
        if code < THERMISTOR_SHORTED or code > THERMISTOR_OPEN:
            row[TEMP_MC] = NO_TEMPERATURE
            return wrong | int(self._thermistor_fault)
        curve = ptr32(self._curve)
        entry = code >> _CURVE_SHIFT
        beyond = code - (entry << _CURVE_SHIFT)
        row[TEMP_MC] = curve[entry] + ((curve[entry + 1] - curve[entry]) * beyond >> _CURVE_SHIFT)
        return wrong
