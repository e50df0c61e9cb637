"""Lets functions that MicroPython compiles to machine arithmetic (viper) run on CPython too.

MicroPython's compiler knows these names by their spelling and never calls what is here. In a
viper function an array is indexed through `ptr32()`, and an object becomes a machine word
through `int()`. Named constants are machine words because the build inlines them. Write `x ^ -1`
and `0 - x` there: some releases compile `~x` and `-x` so that they overwrite `x`.

Reading an attribute costs a Pico about 3 us, and finding a method 8 us. So the tick is mostly
plain functions over arrays, which it takes together from one tuple.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any, TypeVar

    T = TypeVar("T")


def const(value: int) -> int:
    return value


def ptr32(memory: "Any") -> "array[int]":
    words: array[int] = memory
    return words


ptr16 = ptr32


class micropython:
    @staticmethod
    def viper(function: "T") -> "T":
        return function
