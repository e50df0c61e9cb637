"""Lets functions that MicroPython compiles to machine arithmetic (viper) run on CPython too.

MicroPython's compiler knows these names by their spelling and never calls what is here. In a
viper function an attribute is an object until `int()` makes it a machine word, and an array is
indexed through `ptr32()`. Named constants are machine words because the build inlines them.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any, TypeVar

    T = TypeVar("T")


def ptr32(memory: "Any") -> "array[int]":
    words: array[int] = memory
    return words


ptr16 = ptr32


class micropython:
    @staticmethod
    def viper(function: "T") -> "T":
        return function

    asm_thumb = viper
