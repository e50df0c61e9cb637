"""Runs at every start, even when mpremote keeps main.py from running: leaves the board safe."""

import json

from machine import Pin, Timer, mem32

_WATCHDOG_CTRL = 0x4005_8000
_WATCHDOG_CTRL_CLEAR = 0x4005_B000
_WATCHDOG_ENABLE = 1 << 30

with open("/board.json") as _file:
    _pins = json.load(_file)["pins"]

# A soft reset keeps every pin as it was, and the watchdog running.
for _name in ("discharge_gate", "charge_gate"):
    Pin(_pins[_name], Pin.OUT, value=0)
mem32[_WATCHDOG_CTRL_CLEAR] = _WATCHDOG_ENABLE


def _release_latch_if_idle(_: object) -> None:
    """With no protection running, stay on for USB alone, and so never drain the cell."""
    if not mem32[_WATCHDOG_CTRL] & _WATCHDOG_ENABLE:
        Pin(_pins["power_off"], Pin.OUT, value=1)


_idle_timer = Timer(period=5000, callback=_release_latch_if_idle)
