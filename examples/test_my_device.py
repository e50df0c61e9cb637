"""Does my device's load trip this chip? Copy this file, describe your device, and run pytest."""

from pathlib import Path

import pytest

import cellguard

# A tracker whose modem sends a 2 A burst of 577 us in every frame of 4.615 ms, for a second.
TRACKER = {
    "cell": {"voltage": "3.6V", "capacity": "1000mAh", "resistance": "150mohm"},
    "repeat": 217,
    "step": [{"load": "2A", "for": "577us"}, {"load": "80mA", "for": "4038us"}],
}
PUMP = {
    "cell": {"voltage": "4.2V"},
    "step": [{"load": "motor 0.8ohm 500mA 40ms", "for": "1s"}],
}
# Or measure it, with any logger, cycler or scope that saves the cell's voltage and current.
LOG = Path(__file__).parent / "recordings" / "tracker.csv"


# Real chips lie anywhere between their datasheet's limits, so try each corner.
@pytest.mark.parametrize("corner", ["min", "typ", "max"])
def test_the_tracker_never_trips_a_dw01g(corner):
    result = cellguard.simulate(TRACKER, cellguard.profile("dw01-g", corner=corner))
    assert not result.tripped, result.events


@pytest.mark.parametrize("corner", ["min", "typ", "max"])
def test_nor_does_a_log_of_it(corner):
    result = cellguard.replay(LOG, cellguard.profile("dw01-g", corner=corner))
    assert not result.tripped, result.events


def test_the_pump_trips_a_dw01g_as_it_starts():
    trip = cellguard.simulate(PUMP, cellguard.profile("dw01-g")).events[1]
    assert (trip.time_s, trip.faults, trip.discharge) == (0.010, ("overcurrent",), False)


def test_a_longer_delay_lets_the_pump_start():
    patient = cellguard.profile("dw01-g", settings={"overcurrent_delay": "50ms"})
    assert not cellguard.simulate(PUMP, patient).tripped
