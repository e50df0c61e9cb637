"""All that the application asks of hardware. A Pico and the virtual board both provide it."""

from array import array

from ..core.profile import Profile
from .board import Scale

TICK_US = 1000

# Places in `Hardware.raw`. The first four are ADC codes in sixteenths, over the last tick.
RAW_CELL = 0
RAW_CS_MEAN = 1
RAW_CS_LOWEST = 2
RAW_CS_HIGHEST = 3
RAW_THERMISTOR = 4  # One plain ADC code.
RAW_STAMP_US = 5  # A clock that wraps at 2**30.
RAW_SIZE = 6

# A tick returns the faults shifted up by OUTPUT_BITS, above CHARGE, DISCHARGE and these.
PULL_UP = 4
PULL_DOWN = 8
OUTPUT_BITS = 4

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    class Hardware(Protocol):
        raw: array[int]

        def arm(self, profile: Profile, cs: Scale) -> None:
            """Give the fast path its thresholds and delays, without disturbing a gate."""

        def start_sampling(self) -> None:
            """Start the ADC with both gates off, and return once `raw` is filled."""

        def start_ticking(self, tick: Callable[[int], int]) -> None:
            """Every TICK_US, fill `raw`, call `tick` and drive the outputs that it returns.

            Its argument holds a trip by the fast path, or ADC_STALLED or ADC_SLIPPED.
            """

        def pause_ticks(self, paused: bool) -> None:
            """Hold ticks off for the fraction of one that it takes to swap settings."""

        def tick_times_us(self) -> tuple[int, int]:
            """How long the last tick took, and the longest."""

        def recall(self) -> tuple[int | None, int]:
            """The faults that stood before a restart (None after a power-up), and its reason."""

        def check_in(self) -> int:
            """Tell the watchdog that the main loop lives. Returns ms since the last call."""

        def writing_flash(self, writing: bool) -> None:
            """Bracket a write, during which ticks may stop for as long as an erase takes."""

        def free_bytes(self) -> int: ...

        def usb_present(self) -> bool: ...

        def set_led(self, lit: bool) -> None: ...

        def set_power_off(self, off: bool) -> None: ...

        def read_byte(self) -> int:
            """The next byte from the console, or -1. Never waits."""

        def write(self, data: bytes, start: int) -> int:
            """Send from `data[start]` on, and return the index reached. Never waits."""
