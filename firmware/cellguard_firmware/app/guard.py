"""The tick: samples in, gates out. It runs in a hard interrupt, so it allocates nothing."""

from array import array

from ..core.faults import (
    ADC_SLIPPED,
    ADC_STALLED,
    BLIND,
    BOTH,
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
from ..portable import micropython, ptr32
from .board import Board, Scale
from .recorder import CELL_UV, COLUMNS, CS_MEAN_UV, CS_UV, FAULTS, RAISED, TEMP_MC, Recorder, record
from .seam import OUTPUT_BITS, PULL_DOWN, PULL_UP, TICK_US
from .sensors import CS_RAILED, Sensors, convert

# The tick after a gate moves still averages samples from before, so a fault holds for two.
HOLD_US = 2 * TICK_US
# The faults that the board raises in every tick for as long as they last.
BOARD_FAULTS = ~(CELL_FAULTS | STARTING)

_RECOVERY_TICKS = 10
# The charge MOSFET has failed if, with its gate off, the cell stays this far past overcharge
# and this far above where it stood at the trip, or came back to after a load.
_RUNAWAY_UV = 150_000
_RUNAWAY_RISE_UV = 100_000
_RUNAWAY_TICKS = 50
# With the charge gate off, any load lifts CS past this, to a body diode's drop.
_LOADED_CS_UV = 200_000

# Places in the state.
_OUTPUTS = 0
_IMPOSED = 1
_MOSFET_FAILED = 2
_STOPS_CHARGE = 3
_STOPS_DISCHARGE = 4
_BLIND = 5
_BLIND_TICKS = 6
_THERMISTOR_TICKS = 7
_RUNAWAY_LEVEL_UV = 8
_RESTING_UV = 9
_RESTED = 10
_RISEN_TICKS = 11
_WORDS = 12


class Guard:
    """Checks each tick's readings, runs the core on them and records both.

    The main loop reads `row` and `outputs`, and writes `imposed` and `mosfet_failed`.
    """

    def __init__(self, board: Board, raw: "array[int]", profile: Profile) -> None:
        self.row = array("i", bytes(4 * COLUMNS))
        self.sensors = Sensors(board, raw, self.row)
        self.recorder = Recorder()
        self.protector = core = Protector(profile, HOLD_US)
        core.report(STARTING, 0)
        self._state = array("i", bytes(4 * _WORDS))
        arrays = raw, self.row, self._state, self.sensors.state, self.recorder.ring
        self._for_tick = arrays + (core, convert, core.report, core.tick, record)

    @property
    def outputs(self) -> int:
        return self._state[_OUTPUTS]

    @property
    def imposed(self) -> int:
        """Faults that stand for as long as the main loop says."""
        return self._state[_IMPOSED]

    @imposed.setter
    def imposed(self, faults: int) -> None:
        self._state[_IMPOSED] = faults

    @property
    def mosfet_failed(self) -> bool:
        return bool(self._state[_MOSFET_FAILED])

    @mosfet_failed.setter
    def mosfet_failed(self, failed: bool) -> None:
        self._state[_MOSFET_FAILED] = MOSFET_FAILED if failed else 0

    def configure(self, profile: Profile, cell: Scale, cs: Scale) -> None:
        """Take new settings. Ticks must be paused."""
        self.protector.configure(profile)
        self.sensors.configure(profile, cell, cs)
        state = self._state
        state[_STOPS_CHARGE] = profile.stops_charge
        state[_STOPS_DISCHARGE] = profile.stops_discharge
        state[_RUNAWAY_LEVEL_UV] = profile.overcharge_uv + _RUNAWAY_UV

    @micropython.viper
    def tick(self, found: int) -> int:
        """`found` is a trip by the fast path or a fault in the ADC stream. See `seam`."""
        raw, row_array, state_array, sensors, ring, core, read, report, run, keep = self._for_tick
        row = ptr32(row_array)
        state = ptr32(state_array)
        driven = state[_OUTPUTS]
        sensed = int(read(raw, row_array, sensors, driven, found, state[_BLIND]))
        # The samples of a broken stream say nothing about the sensors.
        wrong = found if found & (ADC_STALLED | ADC_SLIPPED) else sensed

        # A sensor is distrusted at once, and trusted again after a run of good ticks.
        if wrong & BLIND:
            state[_BLIND] = state[_BLIND] | (wrong & BLIND)
            state[_BLIND_TICKS] = _RECOVERY_TICKS
        elif state[_BLIND]:
            state[_BLIND_TICKS] = state[_BLIND_TICKS] - 1
            if state[_BLIND_TICKS] == 0:
                state[_BLIND] = 0
        if wrong & THERMISTOR:
            state[_THERMISTOR_TICKS] = _RECOVERY_TICKS
        elif state[_THERMISTOR_TICKS]:
            state[_THERMISTOR_TICKS] = state[_THERMISTOR_TICKS] - 1

        cell_uv = row[CELL_UV]
        if row[FAULTS] & OVERCHARGE == 0:
            state[_RESTING_UV] = 0
            state[_RESTED] = 0
        elif state[_BLIND] == 0:
            if state[_RESTED] == 0 and cell_uv > state[_RESTING_UV]:
                state[_RESTING_UV] = cell_uv
            state[_RESTED] = 1 if row[CS_MEAN_UV] < _LOADED_CS_UV else 0
            risen = cell_uv > state[_RESTING_UV] + _RUNAWAY_RISE_UV
            if risen and cell_uv > state[_RUNAWAY_LEVEL_UV]:
                state[_RISEN_TICKS] = state[_RISEN_TICKS] + 1
            else:
                state[_RISEN_TICKS] = 0
            if state[_RISEN_TICKS] == _RUNAWAY_TICKS:
                state[_MOSFET_FAILED] = MOSFET_FAILED
                state[_RISEN_TICKS] = 0

        raised = state[_BLIND] | (found & OVERLOAD) | state[_IMPOSED] | state[_MOSFET_FAILED]
        if state[_THERMISTOR_TICKS]:
            raised |= THERMISTOR
        if row[RAISED] & (raised ^ -1) & (MOSFET_FAILED | SETTINGS_DAMAGED):
            raised |= STARTING
        if raised | row[RAISED] & BOARD_FAULTS:
            report(raised, BOARD_FAULTS)
        if driven & BOTH != BOTH:
            # A fault may have been lifted since these samples were taken behind its off gate,
            # where CS shows what is attached and not its current.
            faults = int(core.faults)
            if faults & state[_STOPS_DISCHARGE] == 0 and (
                (driven & DISCHARGE == 0 and row[CS_UV] > 0)
                or (driven & CHARGE == 0 and faults & state[_STOPS_CHARGE] == 0)
            ):
                row[CS_UV] = 0
        run(TICK_US, cell_uv, row[CS_UV], row[TEMP_MC])
        faults = int(core.faults)
        row[RAISED] = raised
        row[FAULTS] = faults
        keep(ring, row_array)

        # The core's `cs_pull`, `charge_on` and `discharge_on`, without the cost of three calls.
        outputs = PULL_UP if faults & OVERDISCHARGE else PULL_DOWN if faults & OVERLOAD else 0
        if faults & state[_STOPS_CHARGE] == 0:
            outputs |= CHARGE
        # With CS out of range nothing could see a short. If a charger is the cause, turning
        # the charge gate on brings CS back, and the discharge gate follows.
        if faults & state[_STOPS_DISCHARGE] == 0 and (driven & DISCHARGE or not sensed & CS_RAILED):
            outputs |= DISCHARGE
        state[_OUTPUTS] = outputs
        return faults << OUTPUT_BITS | outputs
