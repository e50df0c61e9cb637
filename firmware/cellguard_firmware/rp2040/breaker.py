"""The fast path's last stage: the PIO state machine that owns the discharge gate.

A table holds the class of every ADC code. DMA looks each CS sample up in it and sends the class
here, so a short or an overcurrent is cut on time whatever the CPU is doing.
"""

from machine import Pin
from rp2 import StateMachine

from ..app.board import CODES, Board, Scale
from ..app.portable import micropython, ptr32
from ..core.faults import ADC_STALLED, OVERCURRENT, SHORT_CIRCUIT
from ..core.profile import Profile
from . import programs
from .protocol import (
    ABOVE_OVERCURRENT,
    ABOVE_SHORT,
    ALIVE_FLAG,
    AT_COUNT,
    AT_NEXT,
    AT_OVERLOAD,
    AT_OVERLOAD_TIMES_SHORT,
    AT_SHORT,
    AT_UNTIMED,
    AT_WAIT,
    COMMAND_BITS,
    CONNECT,
    JUMP_X_DEC,
    OVERCURRENT_FLAG,
    SAMPLE_US,
    SET_DELAYS,
    SHORT_BITS,
    SHORT_FLAG,
)
from .registers import (
    IO_BANK0,
    IO_CTRL,
    IO_FORCE_LOW,
    IO_FUNCTION_PIO0,
    IO_PIN_WORDS,
    PIO0,
    PIO_INSTR_MEM,
    PIO_IRQ,
    PIO_TXF0,
)


class Breaker:
    """The gate is on only while the state machine drives it high and the CPU does not veto it."""

    def __init__(self, board: Board, table: memoryview) -> None:
        self._table = table
        self._settle = -(-board.settle_us // SAMPLE_US)
        pin = board.pins["discharge_gate"]
        self._gate_control = pin * IO_PIN_WORDS + IO_CTRL
        self._machine = StateMachine(0, programs.breaker, sideset_base=Pin(pin))
        self._machine.exec(AT_WAIT)
        self._machine.active(1)
        self.disconnect()

    def arm(self, profile: Profile, cs: Scale) -> None:
        # Each entry goes straight from its old class to its new one, so lookups can carry on.
        levels_uv = (profile.overcurrent_uv, profile.short_uv, profile.short_charge_off_uv)
        start = 0
        for grade, end in enumerate([cs.first_code_above(uv) for uv in levels_uv] + [CODES]):
            self._table[start:end] = bytes((grade,)) * (end - start)
            start = end
        # It trips on the sample after a count runs out, which is the delay after the first.
        self._delays = (
            profile.overcurrent_us // SAMPLE_US << SHORT_BITS | profile.short_us // SAMPLE_US
        )
        self._overload = AT_OVERLOAD_TIMES_SHORT if profile.short_from_overcurrent else AT_OVERLOAD
        self._send_delays()

    @micropython.viper
    def _send_delays(self) -> int:
        ptr32(PIO0)[PIO_TXF0] = int(self._delays) << COMMAND_BITS | SET_DELAYS
        return 0

    @micropython.viper
    def follow_charge_gate(self, on: int) -> int:
        """With the charge gate off, CS includes a body diode: time only the higher short."""
        program = ptr32(PIO0)
        overload = int(self._overload)
        program[PIO_INSTR_MEM + ABOVE_OVERCURRENT] = overload
        program[PIO_INSTR_MEM + ABOVE_SHORT] = AT_SHORT if on else overload
        program[PIO_INSTR_MEM + AT_COUNT] = JUMP_X_DEC | AT_NEXT if on else AT_UNTIMED
        return 0

    @micropython.viper
    def connect(self) -> int:
        """Turn the gate on. CS takes a moment to fall, so the first short gets that much longer."""
        first_delays = int(self._delays) + int(self._settle)
        control = int(self._gate_control)
        ptr32(PIO0)[PIO_TXF0] = first_delays << COMMAND_BITS | CONNECT
        ptr32(IO_BANK0)[control] = IO_FUNCTION_PIO0
        return 0

    @micropython.viper
    def disconnect(self) -> int:
        ptr32(IO_BANK0)[int(self._gate_control)] = IO_FUNCTION_PIO0 | IO_FORCE_LOW
        return 0

    @micropython.viper
    def report(self) -> int:
        """ADC_STALLED if no sample came since the last call, else what cut the gate, if anything.

        A cut means nothing while the gate is disconnected: a load then holds CS high.
        """
        pio = ptr32(PIO0)
        flags = pio[PIO_IRQ]
        pio[PIO_IRQ] = 1 << ALIVE_FLAG
        if flags & 1 << ALIVE_FLAG == 0:
            return ADC_STALLED
        if flags & 1 << OVERCURRENT_FLAG:
            return OVERCURRENT
        return SHORT_CIRCUIT if flags & 1 << SHORT_FLAG else 0
