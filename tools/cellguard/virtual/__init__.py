"""The virtual board behind `cellguard emulate`: the firmware, a simulated pack and a port."""
