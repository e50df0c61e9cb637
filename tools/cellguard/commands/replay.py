"""`cellguard replay`: runs a recording through the core and reports each trip and release."""

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

from cellguard_firmware.core.chips import CHIPS
from cellguard_firmware.core.profile import Profile

from .. import write_plot, write_vcd
from ..captures import is_capture, replay_capture
from ..errors import CellguardError
from ..recordings import read_recording
from ..recordings.blocks import Progress
from ..recordings.hints import Hints, option
from ..replaying import Replay
from ..results import Event, Result
from ..timeline import events_json, outcome, profile_line, seconds, timeline
from . import options
from .columns import print_columns

_LONG_FILE = 20_000_000


@dataclass(frozen=True)
class _Report:
    profile: Profile
    events: Sequence[Event]
    samples: int
    span_s: tuple[float, float]
    columns: dict[str, str]
    notes: Sequence[str]
    result: Callable[[], Result]
    warnings: Sequence[str] = field(default_factory=list)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="CSV, text or a workbook")
    options.add_choice(parser)
    options.add_board(parser)
    options.add_json(parser)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write a .png, .svg or .pdf")
    parser.add_argument("--vcd", type=Path, metavar="FILE", help="write a value change dump")
    reading = parser.add_argument_group("reading the file, where detection cannot")
    for hint in fields(Hints):
        reading.add_argument(option(hint.name), **hint.metadata)
    parser.epilog = "--chip all compares the five chips."


def run(args: argparse.Namespace) -> int:
    choice = options.choice(args)
    comparing = (choice.chip or "").lower() == "all"
    if comparing and (args.plot or args.vcd):
        raise CellguardError("--plot and --vcd show one chip: name it with --chip")
    _check_outputs(args)
    hints = Hints(**{hint.name: getattr(args, hint.name) for hint in fields(Hints)})
    chips = [chip for chip in CHIPS if "base" not in CHIPS[chip]] if comparing else [choice.chip]
    profiles = [replace(choice, chip=chip).profile(args.board, args.path_mohm) for chip in chips]
    chosen = (args.chip, args.corner, args.set, args.profile, args.board, args.path_mohm)
    if not any(chosen) and hints == Hints() and is_capture(args.file):
        reports = [_of_capture(replay_capture(args.file, None))]
    else:
        with _progress(args.file) as progress:
            recording = read_recording(args.file, hints, progress)
        reports = [_of_replay(Replay(recording, profile)) for profile in profiles]
        # These change what was read, so they must not go unseen inside a script's JSON.
        for warning in recording.findings.warnings if args.json else ():
            print(f"cellguard: warning: {warning}", file=sys.stderr)

    if args.plot or args.vcd:
        result = reports[0].result()
        for path, write in ((args.plot, write_plot), (args.vcd, write_vcd)):
            if path:
                write(result, path)
    if args.json:
        documents = [_document(report) for report in reports]
        options.print_json({"chips": documents} if comparing else documents[0])
    else:
        _print(args.file, reports)
    return 0


def _check_outputs(args: argparse.Namespace) -> None:
    """Refuse to write over a file that this run reads, or writes otherwise."""
    taken = [Path(path) for path in (args.file, args.profile, args.board) if path]
    for name, path in (("--plot", args.plot), ("--vcd", args.vcd)):
        if not path:
            continue
        for other in taken:
            if path.absolute() == other.absolute() or (
                path.exists() and other.exists() and path.samefile(other)
            ):
                raise CellguardError(f"{name} would overwrite {other}: give it another name")
        taken.append(path)


@contextlib.contextmanager
def _progress(path: Path) -> Iterator[Progress | None]:
    """A bar on a terminal, for a long file."""
    if not sys.stderr.isatty() or path.stat().st_size < _LONG_FILE:
        yield None
        return
    import rich.console
    import rich.progress

    with rich.progress.Progress(console=rich.console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Reading", total=1)
        yield lambda share: bar.update(task, completed=share)


def _of_replay(replay: Replay) -> _Report:
    recording = replay.recording
    return _Report(
        replay.profile,
        replay.run.events,
        recording.samples,
        (float(recording.time_s[0]), float(recording.time_s[-1])),
        recording.findings.columns,
        replay.notes(),
        replay.result,
        replay.warnings(),
    )


def _of_capture(result: Result) -> _Report:
    time_s = result.signals.time_s
    columns = {"capture": "a board's ticks, replayed from its own settings and state"}
    span_s = float(time_s[0]), float(time_s[-1])
    return _Report(
        result.profile, result.events, len(time_s), span_s, columns, result.notes, lambda: result
    )


def _document(report: _Report) -> dict[str, object]:
    profile = report.profile
    return {
        "chip": profile.chip,
        "samples": report.samples,
        "events": events_json(report.events),
        "corner": profile.corner,
        "settings": profile.changes,
        "path_mohm": profile.path_uohm / 1000,
        "columns": report.columns,
        "warnings": report.warnings,
        "notes": report.notes,
    }


def _print(path: Path, reports: list[_Report]) -> None:
    first = reports[0]
    start, end = (f"{time_s:z.9f}".rstrip("0").rstrip(".") for time_s in first.span_s)
    print(f"{path}: {first.samples:,} row{'s' * (first.samples > 1)}, from {start} to {end} s")
    print_columns([(f"  {role}", how) for role, how in first.columns.items()])
    print()
    if len(reports) == 1:
        print(profile_line(first.profile))
        print(f"\n{timeline(first.events, first.profile)}\n\nResult: {outcome(first.events)}")
    else:
        print_columns([("chip", "first trip (s)", "result"), *map(_comparison, reports)])
    # A remark that holds for only some of the chips names them.
    chips: dict[str, list[str]] = {}
    for kind in ("warnings", "notes"):
        for report in reports:
            for text in getattr(report, kind):
                chips.setdefault(f"{kind[:-1].title()}: {text}", []).append(report.profile.chip)
    if chips:
        print()
    for remark, names in chips.items():
        print(remark + (f" [{', '.join(names)}]" if len(names) < len(reports) else ""))


def _comparison(report: _Report) -> tuple[str, str, str]:
    trip = seconds(report.events[1].time_s) if len(report.events) > 1 else "-"
    return report.profile.chip, trip, outcome(report.events)
