"""Groups rows into spans in which no comparison that the core makes can change."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..recordings.rows import Floats


class Spans(NamedTuple):
    rows: list[int]  # The first of each span.
    # Spans with the same code are alike to the core, within one stretch of rows.
    codes: list[int]


def find_spans(inputs: dict[str, Floats], levels: dict[str, list[int]]) -> Spans:
    """`inputs` and `levels` have the keys of `Profile.levels`."""
    codes: NDArray[np.int32] = np.zeros(len(inputs["cell"]), np.int32)
    for name, values in inputs.items():
        low, high = values.min(), values.max()
        sides = np.zeros(len(values), np.uint8)
        if np.isnan(low):  # An unknown temperature, which is unlike any known one.
            low, high = -np.inf, np.inf
            sides += ~np.isnan(values)
        crossed = [level for level in levels[name] if low <= level <= high and low < high]
        for level in crossed:
            sides += values >= level
            sides += values > level
        if crossed:
            codes *= 2 * len(crossed) + 2
            codes += sides
    rows = np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)
    return Spans(rows.tolist(), codes[rows].tolist())
