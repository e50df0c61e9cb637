"""Turns a tick's ADC codes into readings, and finds the readings that cannot be true."""

from array import array

from ..core.faults import BOTH, CELL_SENSOR, CHARGE, CS_SENSOR, DISCHARGE, SHORT_CIRCUIT, THERMISTOR
from ..core.profile import Profile
from ..portable import micropython, ptr32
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

# Places in the state.
_CELL_SLOPE = 0
_CELL_ZERO_UV = 1
_CS_SLOPE = 2
_CS_ZERO_UV = 3
_SHORT_UV = 4
_THERMISTOR_FAULT = 5  # THERMISTOR while a limit depends on it.
_OUTPUTS = 6
_OLDER_HEAT = 7
_NEWER_HEAT = 8
_CURVE = 9

# Not a fault: CS is below the ADC's range, as a charger may hold it while the charge gate is off.
CS_RAILED = 1 << 29


class Sensors:
    """What `convert` needs to fill `row` from `raw`."""

    def __init__(self, board: Board, raw: "array[int]", row: "array[int]") -> None:
        codes = range(0, CODES + 1, 1 << _CURVE_SHIFT)
        self.state = array("i", [0] * _CURVE + [board.temperature_mc(code) for code in codes])
        self.state[_OLDER_HEAT] = self.state[_NEWER_HEAT] = -1
        self._raw, self._row = raw, row

    def configure(self, profile: Profile, cell: Scale, cs: Scale) -> None:
        state = self.state
        state[_CELL_SLOPE], state[_CELL_ZERO_UV] = cell.slope, cell.zero_uv
        state[_CS_SLOPE], state[_CS_ZERO_UV] = cs.slope, cs.zero_uv
        state[_SHORT_UV] = profile.short_charge_off_uv
        state[_THERMISTOR_FAULT] = THERMISTOR if profile.temperature_faults else 0

    def readable(self) -> bool:
        """Convert the samples taken before the first tick, and say whether they can be true."""
        return not convert(self._raw, self._row, self.state, 0, 0, 0)


@micropython.viper
def convert(
    raw_array: object,
    row_array: object,
    state_array: object,
    outputs: int,
    tripped: int,
    distrusted: int,
) -> int:
    """Convert one tick, through which `outputs` were on. Returns the sensors that are wrong,
    and CS_RAILED.

    `tripped` is what the fast path cut, and `distrusted` the sensor faults that stand.
    """
    raw = ptr32(raw_array)
    row = ptr32(row_array)
    state = ptr32(state_array)
    wrong = 0
    row[STAMP_US] = raw[RAW_STAMP_US]

    code = raw[RAW_CELL]
    cell_uv = (code * state[_CELL_SLOPE] >> 6) + state[_CELL_ZERO_UV]
    row[CELL_UV] = cell_uv
    if cell_uv < CELL_FLOOR_UV or cell_uv > CELL_CEILING_UV or code >> 4 >= HIGH_RAIL:
        wrong = CELL_SENSOR

    slope = state[_CS_SLOPE]
    zero_uv = state[_CS_ZERO_UV]
    lowest = raw[RAW_CS_LOWEST]
    highest = raw[RAW_CS_HIGHEST]
    mean_uv = (raw[RAW_CS_MEAN] * slope >> 6) + zero_uv
    lowest_uv = (lowest * slope >> 6) + zero_uv
    highest_uv = (highest * slope >> 6) + zero_uv
    # The samples of the tick after an output moved are partly from before it did.
    moved = outputs != state[_OUTPUTS]
    state[_OUTPUTS] = outputs
    gates = outputs & BOTH
    if tripped & SHORT_CIRCUIT or (moved and outputs & PULL_DOWN):
        cs_uv = highest_uv
    elif gates == BOTH:
        # Any break restarts a delay, so the reading is the sample nearest to zero.
        cs_uv = lowest_uv if lowest_uv > 0 else highest_uv if highest_uv < 0 else 0
    elif gates == DISCHARGE and (moved or mean_uv > state[_SHORT_UV]):
        cs_uv = lowest_uv
    elif outputs == 0 and mean_uv > 0:
        cs_uv = 0  # With both gates off and no pull, CS floats: this is no sign of a load.
    else:
        cs_uv = mean_uv
    row[CS_UV] = cs_uv
    row[CS_MEAN_UV] = mean_uv

    # A charger may pull CS below the ADC's range, but only across an off charge gate.
    if highest >> 4 <= LOW_RAIL:
        wrong |= CS_RAILED
        if gates & CHARGE or distrusted & CS_SENSOR:
            wrong |= CS_SENSOR
    elif lowest >> 4 >= HIGH_RAIL or (wrong == 0 and lowest_uv > cell_uv + _CS_EXCESS_UV):
        wrong |= CS_SENSOR

    # The median of three samples ignores one spike.
    code = raw[RAW_THERMISTOR]
    older = state[_OLDER_HEAT] if state[_OLDER_HEAT] >= 0 else code
    newer = state[_NEWER_HEAT] if state[_NEWER_HEAT] >= 0 else code
    state[_OLDER_HEAT] = newer
    state[_NEWER_HEAT] = code
    if older > newer:
        older, newer = newer, older
    code = older if code < older else newer if code > newer else code
    if code < THERMISTOR_SHORTED or code > THERMISTOR_OPEN:
        row[TEMP_MC] = NO_TEMPERATURE
        return wrong | state[_THERMISTOR_FAULT]
    entry = _CURVE + (code >> _CURVE_SHIFT)
    beyond = code & ((1 << _CURVE_SHIFT) - 1)
    row[TEMP_MC] = state[entry] + ((state[entry + 1] - state[entry]) * beyond >> _CURVE_SHIFT)
    return wrong
