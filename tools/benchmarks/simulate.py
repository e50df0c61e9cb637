"""Times a day of cycling as a whole process, and shows how finely it resolves a short."""

import json
import statistics
import subprocess
import sys
import time

RUNS = 5
COMMAND = [sys.executable, "-m", "cellguard", "simulate", "day-of-cycling", "--json"]


def main() -> None:
    times_s = []
    for _ in range(RUNS):
        start_s = time.perf_counter()
        output = subprocess.run(COMMAND, check=True, capture_output=True).stdout
        times_s.append(time.perf_counter() - start_s)
    report = json.loads(output)
    # The scenario applies each short on a whole second.
    cuts_us = [
        round(event["time_s"] % 1 * 1e6)
        for event in report["events"]
        if "short_circuit" in event["faults"]
    ]
    print(
        f"simulate: {report['duration_s'] / 3600:g} h of cycling in "
        f"{statistics.median(times_s):.2f} s (median of {RUNS}, worst {max(times_s):.2f} s)"
    )
    print(f"simulate: its shorts were cut after {', '.join(map(str, cuts_us))} us")


if __name__ == "__main__":
    main()
