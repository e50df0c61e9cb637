"""A bank of timers. Each is named by a bit, so that a mask starts, stops or reads many at once."""

from array import array

from ..portable import const, micropython, ptr32

COUNT = const(23)

# Two masks come first, and then each timer's elapsed time and its delay.
_RUNNING = const(0)
_EXPIRED = const(1)
_FIRST = const(2)
_WORDS = const(_FIRST + 2 * COUNT)


class Timers:
    def __init__(self, delay_us: int) -> None:
        self._words = array("i", [0, 0] + [0, delay_us] * COUNT)

    @micropython.viper
    def set_delay(self, timers: int, delay_us: int) -> int:
        """Time that has passed counts toward the new delay."""
        words = ptr32(self._words)
        words[_EXPIRED] = words[_EXPIRED] & (timers ^ -1)
        at = _FIRST
        while timers:
            if timers & 1:
                words[at + 1] = delay_us
            timers >>= 1
            at += 2
        return delay_us

    @micropython.viper
    def run(self, timers: int, dt_us: int) -> int:
        """Advance `timers` and stop all others. Returns those that have run out."""
        words = ptr32(self._words)
        continuing = words[_RUNNING]
        expired = words[_EXPIRED] & timers
        waiting = timers ^ expired
        timer = 1
        at = _FIRST
        while timer <= waiting:
            if waiting & timer:
                elapsed_us = words[at] + dt_us if continuing & timer else dt_us
                if elapsed_us >= words[at + 1]:
                    elapsed_us = words[at + 1]
                    expired |= timer
                words[at] = elapsed_us
            timer <<= 1
            at += 2
        words[_RUNNING] = timers
        words[_EXPIRED] = expired
        return expired

    @micropython.viper
    def stop(self, timers: int) -> int:
        """Returns those still running."""
        words = ptr32(self._words)
        others = timers ^ -1
        words[_EXPIRED] = words[_EXPIRED] & others
        words[_RUNNING] = words[_RUNNING] & others
        return words[_RUNNING]

    def running(self) -> int:
        return self._words[_RUNNING]

    def quiet_us(self, limit_us: int) -> int:
        """How long until the next one runs out, up to `limit_us`."""
        words = self._words
        waiting = words[_RUNNING] & ~words[_EXPIRED]
        at = _FIRST
        while waiting:
            if waiting & 1:
                limit_us = min(limit_us, words[at + 1] - words[at])
            waiting >>= 1
            at += 2
        return limit_us

    @micropython.viper
    def copy_from(self, other: object) -> int:
        """Become a copy of another bank, without allocating."""
        words = ptr32(self._words)
        theirs = ptr32(other._words)  # type: ignore[attr-defined]
        for at in range(_WORDS):
            words[at] = theirs[at]
        return words[_RUNNING]

    def elapsed_us(self) -> dict[int, int]:
        """Each running timer's bit, and how long it has run."""
        words = self._words
        return {1 << n: words[_FIRST + 2 * n] for n in range(COUNT) if words[_RUNNING] >> n & 1}

    def restore(self, elapsed_us: dict[int, int]) -> None:
        """Carry on from what `elapsed_us` returned."""
        words = self._words
        words[_RUNNING] = words[_EXPIRED] = 0
        for n in range(COUNT):
            if 1 << n in elapsed_us:
                words[_RUNNING] |= 1 << n
                words[_FIRST + 2 * n] = elapsed_us[1 << n]
