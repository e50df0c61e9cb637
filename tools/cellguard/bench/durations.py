"""Lengths of time on the command line."""

import argparse
import contextlib

from ..errors import CellguardError
from ..simulation.quantities import Range

_SPAN = Range("1ms", "3650d")


def duration_s(text: str) -> float:
    """An argument's type: seconds, or a time with its unit such as `20ms` or `2h`."""
    try:
        with contextlib.suppress(ValueError):
            return _SPAN.check(float(text), text)
        return _SPAN.read(text)
    except CellguardError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
