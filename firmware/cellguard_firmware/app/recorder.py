"""Keeps what the core was given and what it decided in every recent tick, like a scope.

The tick writes rows into a ring. The main loop reads them for the log and the stream, and
freezes those around a trip, with the core's state before the first, so that a host can rerun them.
"""

from array import array

from ..core.conditions import UNKNOWN_MC
from ..core.protector import Protector
from ..core.timers import Timers
from ..portable import micropython, ptr32

# A row's columns.
STAMP_US = 0
CELL_UV = 1
CS_UV = 2
CS_MEAN_UV = 3
TEMP_MC = 4
RAISED = 5  # What the board reported to the core.
FAULTS = 6
COLUMNS = 7
NO_TEMPERATURE = UNKNOWN_MC

ROWS = 512
COUNT_MASK = (1 << 24) - 1
_COUNT = ROWS * COLUMNS  # The word after the ring.
_ROWS_AFTER_TRIP = 64
_MARK_EVERY = 64
_MARKS = 4
_PIECE_ROWS = 16


class Capture:
    """The rows around one trip, and the core as it was before the first of them."""

    def __init__(self, mark: "Mark", pieces: "list[array[int]]", trigger: int) -> None:
        self.mark = mark
        self.pieces = pieces
        self.trigger = trigger


class Mark:
    """The core's whole state after tick `count`."""

    def __init__(self, count: int, protector: Protector) -> None:
        self.timers = Timers(0)
        self.move_to(count, protector)

    def move_to(self, count: int, protector: Protector) -> None:
        """Allocates nothing, so ticks may be paused for it."""
        self.count = count
        self.profile = protector.profile
        self.faults = protector.faults
        self.retries = protector.retries
        self.timers.copy_from(protector.timers)


class Recorder:
    def __init__(self) -> None:
        self.ring = array("i", bytes(4 * (_COUNT + 1)))
        self._marks: list[Mark] = []
        self._trigger: tuple[Mark, int] | None = None
        self.capture: Capture | None = None

    @property
    def count(self) -> int:
        """Ticks so far, wrapping at COUNT_MASK."""
        return self.ring[_COUNT]

    @count.setter
    def count(self, count: int) -> None:
        self.ring[_COUNT] = count

    def since(self, count: int) -> int:
        """How many ticks have passed since `count` was the count."""
        return (self.ring[_COUNT] - count) & COUNT_MASK

    def row(self, count: int) -> "array[int]":
        """The row that was added when `count` was the count. Good for ROWS ticks."""
        start = count % ROWS * COLUMNS
        return self.ring[start : start + COLUMNS]

    def faults(self, count: int) -> int:
        return self.ring[count % ROWS * COLUMNS + FAULTS]

    def trigger(self, count: int) -> None:
        """Capture the ticks around this one, unless a capture under way will hold it."""
        earlier = [mark for mark in self._marks if self.since(mark.count) >= self.since(count)]
        if earlier and not self._trigger:
            self._trigger = earlier[0], count

    def poll(self, protector: Protector) -> None:
        if self._trigger and self.since(self._trigger[1]) > _ROWS_AFTER_TRIP:
            self.freeze(self.count)
        if not self._marks or self.since(self._marks[-1].count) >= _MARK_EVERY:
            mark = Mark(self.count, protector)
            if mark.count == self.count:  # No tick came while it was copied.
                recent = [old for old in self._marks if self.since(old.count) <= ROWS // 2]
                self._marks = recent[1 - _MARKS :] + [mark]

    def freeze(self, end: int) -> None:
        """Finish the capture under way, if any, with the tick before `end`."""
        if not self._trigger:
            return
        (mark, trigger), self._trigger = self._trigger, None
        length = (end - mark.count) & COUNT_MASK
        self.capture = None  # Its memory may be needed for the next.
        # In small pieces, since a heap that has run for months may have no large gap.
        pieces = []
        done = 0
        while done < min(length, ROWS):
            first = (mark.count + done) % ROWS
            rows = min(_PIECE_ROWS, length - done, ROWS - first)
            pieces.append(self.ring[first * COLUMNS : (first + rows) * COLUMNS])
            done += rows
        if self.since(mark.count) <= ROWS:  # Otherwise the ring has overtaken it.
            self.capture = Capture(mark, pieces, (trigger - mark.count) & COUNT_MASK)

    def latest(self) -> Capture | None:
        """The latest trip's capture, cut short if it is still under way."""
        self.freeze(self.count)
        return self.capture

    def restart(self, mark: Mark) -> None:
        """The core's settings changed at `mark`, and no capture may span that."""
        self.freeze(mark.count)
        self._marks = [mark]


@micropython.viper
def record(ring_array: object, row_array: object) -> int:
    """Add a row to a recorder's ring. The tick calls this."""
    ring = ptr32(ring_array)
    row = ptr32(row_array)
    count = ring[_COUNT]
    at = (count & (ROWS - 1)) * COLUMNS
    column = 0
    while column < COLUMNS:
        ring[at + column] = row[column]
        column += 1
    ring[_COUNT] = (count + 1) & COUNT_MASK
    return count
