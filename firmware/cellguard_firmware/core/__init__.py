"""The chips and their state machine. No hardware, no clock, no I/O.

Quantities are integers, named for their unit: microvolts (uv), microseconds (us) and
thousandths of a degree Celsius (mc). All stay below 2**30, where MicroPython would allocate.
"""
