"""Times replays of long recordings as whole processes, beside polars only reading them."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROWS = 5_000_000
RUNS = 5
# The kind of file, and how many rows it has.
FILES = (("native", ROWS // 10), ("native", ROWS), ("cycler", ROWS), ("dated", ROWS))


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def write_log(kind: str, rows: int, path: Path) -> None:
    """A noisy cell at 100 rows a second, cycled every hour past both of its voltage limits."""
    import numpy as np
    import polars as pl

    noise = np.random.default_rng(1).normal(0, 0.001, (2, rows))
    time_s = np.arange(rows) / 100
    phase = time_s / 1800 % 2
    current_a = np.where(phase < 1, 2.0, -2.0) + noise[0]
    cell_v = 4.2 - 1.75 * np.abs(phase - 1) + 0.04 * current_a + noise[1]
    frame = pl.DataFrame({"time_s": time_s, "cell_v": cell_v, "current_a": current_a})
    if kind == "native":
        frame.write_csv(path, float_precision=4)
        return
    time, volts, amps = map(pl.col, frame.columns)
    if kind == "dated":
        stamps = pl.from_epoch((time * 1000 + 1.7e12).round().cast(pl.Int64), "ms")
        frame.select(
            stamps.dt.strftime("%F %T%.3f").alias("Date"),
            volts.alias("Voltage (V)"),
            amps.alias("Current (A)"),
        ).write_csv(path, float_precision=4)
        return
    frame.select(
        pl.int_range(pl.len()).alias("Record"),
        pl.from_epoch((time + 1.7e9).cast(pl.Int64)).dt.strftime("%F %T").alias("Date"),
        time.alias("Test Time (s)"),
        pl.when(amps > 0).then(pl.lit("Charge")).otherwise(pl.lit("Discharge")).alias("State"),
        (amps.abs() * 1000).alias("Current (mA)"),
        volts.alias("Voltage (V)"),
        (volts * amps).alias("Power (W)"),
        (25 + volts).alias("Temperature (C)"),
    ).write_csv(path, float_precision=4, line_terminator="\r\n")


def measure(*arguments: str) -> tuple[Cost, bytes]:
    start_s = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(arguments)} failed")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - start_s, usage.ru_utime + usage.ru_stime, peak_mb), output


def compare(kind: str, rows: int, path: Path) -> Cost:
    # In a process of its own, since a child's peak memory starts from its parent's.
    measure(__file__, kind, str(rows), str(path))
    replays, reads = [], []
    for _ in range(RUNS):
        cost, output = measure("-m", "cellguard", "replay", str(path), "--json")
        replays.append(cost)
        reads.append(measure("-c", f"import polars; polars.read_csv({str(path)!r})")[0])
    replay, read = (Cost(*map(statistics.median, zip(*c, strict=True))) for c in (replays, reads))
    report = json.loads(output)
    print(
        f"replay: {report['samples']:,} {kind} rows ({path.stat().st_size / 1e6:.0f} MB, "
        f"{len(report['events'])} events) in {replay.wall_s:.2f} s and {replay.peak_mb:.0f} MB; "
        f"polars reads them in {read.wall_s:.2f} s, so {replay.wall_s / read.wall_s:.1f} times "
        f"({replay.cpu_s / read.cpu_s:.1f} by CPU time; medians of {RUNS})"
    )
    return replay


def main() -> None:
    if os.name == "nt":
        sys.exit("replay: this benchmark needs Linux or macOS, to read a process's peak memory")
    with tempfile.TemporaryDirectory() as folder:
        small, large, *_ = (compare(kind, rows, Path(folder, "log.csv")) for kind, rows in FILES)
    print(f"replay: ten times the rows took {large.wall_s / small.wall_s:.1f} times as long")


if __name__ == "__main__":
    if sys.argv[1:]:
        write_log(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))
    else:
        main()
