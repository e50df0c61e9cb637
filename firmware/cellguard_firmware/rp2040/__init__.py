"""The RP2040 drivers: the only code that imports `machine` or `rp2`."""
