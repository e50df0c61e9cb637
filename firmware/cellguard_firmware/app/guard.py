"""The tick: samples in, gates out. It runs in a hard interrupt, so it allocates nothing."""

from array import array

from ..core.faults import (
    ADC_SLIPPED,
    ADC_STALLED,
    BLIND,
    CELL_FAULTS,
    CHARGE,
    DISCHARGE,
    MOSFET_FAILED,
    OVERCHARGE,
    OVERDISCHARGE,
    OVERLOAD,
    SETTINGS_DAMAGED,
    STARTING,
    THERMISTOR,
)
from ..core.profile import Profile
from ..core.protector import Protector
from .board import Board, Scale
from .portable import micropython, ptr32
from .recorder import CELL_UV, COLUMNS, CS_UV, FAULTS, NO_TEMPERATURE, RAISED, TEMP_MC, Recorder
from .seam import OUTPUT_BITS, PULL_DOWN, PULL_UP, TICK_US
from .sensors import Sensors

# The tick after a gate moves still averages samples from before, so a fault holds for two.
HOLD_US = 2 * TICK_US
# The faults that the board raises in every tick for as long as they last.
BOARD_FAULTS = ~(CELL_FAULTS | STARTING)

_RECOVERY_TICKS = 10
# The charge MOSFET has failed if, with its gate off, the cell stays this far past overcharge
# and this far above its lowest since the trip.
_RUNAWAY_UV = 150_000
_RUNAWAY_RISE_UV = 100_000
_RUNAWAY_TICKS = 50
_NO_LOWEST_UV = 10_000_000


class Guard:
    """Checks each tick's readings, runs the core on them and records both.

    The main loop reads `row` and `outputs`, and writes `imposed` and `mosfet_failed`.
    """

    def __init__(self, board: Board, raw: "array[int]", profile: Profile) -> None:
        self.row = array("i", bytes(4 * COLUMNS))
        self.sensors = Sensors(board, raw, self.row)
        self.recorder = Recorder(self.row)
        self.protector = Protector(profile, HOLD_US)
        self.protector.report(STARTING, 0)
        self.outputs = 0
        self.imposed = 0
        self.mosfet_failed = False
        self._blind = 0
        self._blind_ticks = 0
        self._thermistor_ticks = 0
        self._lowest_uv = _NO_LOWEST_UV
        self._runaway_ticks = 0

    def configure(self, profile: Profile, cell: Scale, cs: Scale) -> None:
        """Take new settings. Ticks must be paused."""
        self.protector.configure(profile)
        self.sensors.configure(profile, cell, cs)
        self._runaway_uv = profile.overcharge_uv + _RUNAWAY_UV

    @micropython.viper
    def tick(self, found: int) -> int:
        """`found` is a trip by the fast path or a fault in the ADC stream. See `seam`."""
        row = ptr32(self.row)
        protector = self.protector
        driven = int(self.outputs)
        blind = int(self._blind)
        wrong = int(self.sensors.read(driven, found, blind))
        if found & (ADC_STALLED | ADC_SLIPPED):
            wrong = found  # The samples say nothing about the sensors.

        # A sensor is distrusted at once, and trusted again after a run of good ticks.
        if wrong & BLIND:
            blind |= wrong & BLIND
            self._blind = blind
            self._blind_ticks = _RECOVERY_TICKS
        elif blind:
            self._blind_ticks = left = int(self._blind_ticks) - 1
            if left == 0:
                self._blind = blind = 0
        raised = blind | (found & OVERLOAD) | int(self.imposed)
        left = _RECOVERY_TICKS if wrong & THERMISTOR else int(self._thermistor_ticks) - 1
        if left >= 0:
            self._thermistor_ticks = left
            raised |= THERMISTOR if left else 0

        cell_uv = row[CELL_UV]
        if row[FAULTS] & OVERCHARGE and blind == 0:
            self._watch_charge_mosfet(cell_uv)
        if self.mosfet_failed:
            raised |= MOSFET_FAILED
        if row[RAISED] & (raised ^ -1) & (MOSFET_FAILED | SETTINGS_DAMAGED):
            raised |= STARTING

        if raised | row[RAISED]:
            protector.report(raised, BOARD_FAULTS)
        temp_mc = row[TEMP_MC]
        if temp_mc == NO_TEMPERATURE:
            protector.tick(TICK_US, cell_uv, row[CS_UV], None)
        else:
            protector.tick(TICK_US, cell_uv, row[CS_UV], temp_mc)
        faults = int(protector.faults)
        if faults & (row[FAULTS] ^ -1) & OVERCHARGE:
            self._lowest_uv = _NO_LOWEST_UV
        row[RAISED] = raised
        row[FAULTS] = faults
        self.recorder.add()

        outputs = PULL_UP if faults & OVERDISCHARGE else PULL_DOWN if faults & OVERLOAD else 0
        if faults & int(protector.stops_charge) == 0:
            outputs |= CHARGE
        # With CS out of range nothing could see a short. If a charger is the cause, turning
        # the charge gate on brings CS back, and the discharge gate follows.
        if faults & int(protector.stops_discharge) == 0 and (
            driven & DISCHARGE or not self.sensors.cs_railed
        ):
            outputs |= DISCHARGE
        self.outputs = outputs
        return faults << OUTPUT_BITS | outputs

    @micropython.viper
    def _watch_charge_mosfet(self, cell_uv: int) -> int:
        lowest_uv = int(self._lowest_uv)
        ticks = 0
        if cell_uv < lowest_uv:
            self._lowest_uv = cell_uv
        elif cell_uv > lowest_uv + _RUNAWAY_RISE_UV and cell_uv > int(self._runaway_uv):
            ticks = int(self._runaway_ticks) + 1
            if ticks == _RUNAWAY_TICKS:
                self.mosfet_failed = True
                ticks = 0
        self._runaway_ticks = ticks
        return ticks
