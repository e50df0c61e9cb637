"""How DMA and the CPU talk to the `breaker` PIO program.

It takes one word at a time, and the low three bits are the address that it jumps to. DMA sends
a sample's class every SAMPLE_US. The CPU's commands go down the same FIFO, so they cannot race.
"""

SAMPLE_US = 4

# A sample's class is how many of these it is above: the overcurrent threshold, the short-circuit
# threshold, and the short-circuit threshold for an off charge gate.
ABOVE_OVERCURRENT = 1
ABOVE_SHORT = 2

# Commands. Their other bits are the short-circuit delay and then the overcurrent one, in samples.
SET_DELAYS = 4
CONNECT = 5
COMMAND_BITS = 3
SHORT_BITS = 9
OVERCURRENT_BITS = 20

# The flags that it raises.
ALIVE_FLAG = 4
SHORT_FLAG = 5
OVERCURRENT_FLAG = 6

# Addresses in it. A plain jump is encoded as its target, so writing one of these over an
# instruction reroutes the program, and is atomic.
AT_NEXT = 13
AT_WAIT = 14
AT_OVERLOAD = 16
AT_OVERLOAD_TIMES_SHORT = 19
AT_SHORT = 22
AT_UNTIMED = 26
AT_COUNT = 29
JUMP_X_DEC = 2 << 5
