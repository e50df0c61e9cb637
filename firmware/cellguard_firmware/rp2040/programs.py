# mypy: ignore-errors
# ruff: noqa: F821
"""The PIO programs and the one assembly routine. Their names come from MicroPython's assemblers."""

import micropython
from rp2 import PIO, asm_pio

from .protocol import ALIVE_FLAG, OVERCURRENT_BITS, OVERCURRENT_FLAG, SHORT_BITS, SHORT_FLAG


@asm_pio()
def metronome() -> None:
    """Interrupts the CPU every ten cycles."""
    irq(rel(0))[9]


@asm_pio(in_shiftdir=PIO.SHIFT_LEFT, out_shiftdir=PIO.SHIFT_RIGHT)
def table_address() -> None:
    """Takes a pair of samples, CS on top, and gives the address of CS's entry in the table.

    Y holds the table's address less its low 12 bits.
    """
    pull()
    out(null, 16)
    in_(y, 20)
    in_(osr, 12)
    push()


@asm_pio(sideset_init=PIO.OUT_LOW, out_shiftdir=PIO.SHIFT_RIGHT)
def breaker() -> None:
    """Times overloads and cuts the discharge gate. `protocol` names its addresses.

    Y counts down the samples of a short, X those of an overcurrent, and ISR holds the delays
    that reload them. It fills the instruction memory, so it is always loaded at zero.
    """
    jmp("quiet")  # 0
    jmp("overload")  # 1
    jmp("short")  # 2
    jmp("short")  # 3
    jmp("delays")  # 4

    irq(clear, SHORT_FLAG)  # 5: connect
    irq(clear, OVERCURRENT_FLAG).side(1)
    jmp("load")

    label("delays")  # 8
    mov(isr, osr)
    jmp("wait")

    label("quiet")  # 10
    mov(osr, isr)
    label("load")
    out(y, SHORT_BITS)
    label("load_overcurrent")
    out(x, OVERCURRENT_BITS)
    wrap_target()
    label("next")
    irq(ALIVE_FLAG)
    label("wait")  # 14
    pull()
    out(pc, 3)

    label("overload")  # 16
    mov(osr, isr)
    out(y, SHORT_BITS)
    jmp("count")

    label("overload_times_short")  # 19
    jmp(y_dec, "count")
    set(y, 0)
    jmp("count")

    label("short")  # 22
    jmp(y_dec, "count")
    irq(SHORT_FLAG).side(0)
    set(y, 0)  # Stay run out, so that what follows a short is not called overcurrent.
    jmp("next")

    label("untimed")  # 26
    mov(osr, isr)
    out(null, SHORT_BITS)
    jmp("load_overcurrent")

    label("count")  # 29
    jmp(x_dec, "next")
    irq(OVERCURRENT_FLAG).side(0)
    wrap()
    nop()


# Reduces the 256 pairs of samples at r0 to the first four words of `seam`'s raw, at r1.
@micropython.asm_thumb
def summarise(r0, r1) -> int:
    push({r1})
    mov(r1, 1)
    lsl(r1, r1, 10)
    add(r1, r1, r0)  # r1: the ring's end
    mov(r2, 0)  # r2: the sum of the pairs as words
    mov(r3, 0)  # r3: the sum of CS
    mvn(r4, r2)  # r4: the lowest CS
    mov(r5, 0)  # r5: the highest

    label(PAIR)
    ldr(r6, [r0, 0])
    add(r2, r2, r6)
    lsr(r6, r6, 16)
    add(r3, r3, r6)
    cmp(r6, r4)
    bcc(LOWER)
    label(NOT_LOWER)
    cmp(r6, r5)
    bhi(HIGHER)
    label(NOT_HIGHER)
    add(r0, 4)
    cmp(r0, r1)
    bne(PAIR)
    b(DONE)
    label(LOWER)
    mov(r4, r6)
    b(NOT_LOWER)
    label(HIGHER)
    mov(r5, r6)
    b(NOT_HIGHER)

    label(DONE)
    pop({r1})
    lsl(r6, r3, 16)
    sub(r2, r2, r6)  # What is left without CS is the sum of the cell.
    lsr(r2, r2, 4)
    str(r2, [r1, 0])
    lsr(r3, r3, 4)
    str(r3, [r1, 4])
    lsl(r4, r4, 4)
    str(r4, [r1, 8])
    lsl(r5, r5, 4)
    str(r5, [r1, 12])
    mov(r0, 0)
