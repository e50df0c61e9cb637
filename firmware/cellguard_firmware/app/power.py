"""Decides when the board switches its own supply off.

A Pico draws milliamps, and left on it would ruin the flat cell that it has just saved.
"""

from ..core.faults import BLIND, OVERDISCHARGE, SHUTDOWN
from ..core.profile import CHARGER_UV
from ..core.protector import Protector

# Long enough for CS to settle, a charger to show and the LED to give its code.
_SHORTEST_WAIT_MS = 2000


class PowerPolicy:
    def __init__(self) -> None:
        self._waited_ms = 0

    def wants_off(self, protector: Protector, cs_uv: int, usb: bool, elapsed_ms: int) -> bool:
        """True once, each time that the wait runs out."""
        profile = protector.profile
        wait_ms = 0
        if usb:
            pass
        elif protector.faults & BLIND & ~SHUTDOWN:
            # With no readings, nothing would notice the board itself draining the cell.
            wait_ms = profile.awake_us // 1000
        elif protector.faults & OVERDISCHARGE and cs_uv >= CHARGER_UV and not protector.dwelling():
            may_recover = profile.self_recovers and not profile.needs_charger
            wait_ms = profile.awake_us // 1000 if may_recover else _SHORTEST_WAIT_MS
        self._waited_ms = self._waited_ms + elapsed_ms if wait_ms else 0
        if wait_ms and self._waited_ms >= wait_ms:
            self._waited_ms = 0
            return True
        return False
