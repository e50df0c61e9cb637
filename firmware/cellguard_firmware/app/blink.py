"""The LED: a fault's blink code, or a brief flash every two seconds while all is well."""

from ..core.faults import CELL_FAULTS, TABLE

_HEALTHY_MS = [20, 1980]
_LONG_MS = [700, 250]
_SHORT_MS = [150, 250]
_PAUSE_MS = 1200


def _pattern_ms(faults: int) -> list[int]:
    """Times lit and dark by turns. A fault in the board comes before one of the cell."""
    shown = faults & ~CELL_FAULTS or faults
    for bit, _, _, (longs, shorts), _ in TABLE:
        if shown & bit:
            return (_LONG_MS * longs + _SHORT_MS * shorts)[:-1] + [_PAUSE_MS]
    return _HEALTHY_MS


class Blinker:
    def __init__(self) -> None:
        self._faults = -1
        self._pattern_ms = _HEALTHY_MS
        self._step = self._shown_ms = 0

    def lit(self, faults: int, elapsed_ms: int) -> bool:
        self._shown_ms += elapsed_ms
        if faults != self._faults:
            self._faults = faults
            self._pattern_ms = _pattern_ms(faults)
            self._step = self._shown_ms = 0
        elif self._shown_ms >= self._pattern_ms[self._step]:
            self._step = (self._step + 1) % len(self._pattern_ms)
            self._shown_ms = 0
        return self._step % 2 == 0
