"""The `cellguard` command: picks a subcommand and turns errors into exit statuses."""

import argparse
import errno
import importlib
import io
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from cellguard_firmware import VERSION

from .errors import CellguardError

# Each is a module of `commands` with `configure(parser)` and `run(args) -> exit status`.
# Only the chosen one is imported, which keeps start-up quick.
COMMANDS = {
    "chips": "List the chips and presets, or show one's figures",
    "replay": "Run a recording through the core and report each trip and release",
    "simulate": "Run the core in closed loop with a cell, MOSFETs, load and charger",
    "verify": "Measure every threshold and delay, beside the datasheet's limits",
    "board": "Show a board's pins, scaling and resistance",
    "image": "Build one drag-and-drop file: MicroPython plus the firmware",
    "flash": "Install or update over USB, keeping settings, calibration and log",
    "emulate": "Run a virtual board for the commands below",
    "status": "Show a board's readings, gates and faults",
    "monitor": "Watch a board live",
    "config": "Show or change a board's settings",
    "calibrate": "Calibrate a board against a meter",
    "log": "Show a board's fault log",
    "record": "Save a board's samples, or its capture of the latest trip",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Before Python 3.14, argparse takes a value such as -5C for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise CellguardError(f"{message} (see '{self.prog} --help')")


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="cellguard", description="A programmable lithium-cell protector.")
    parser.add_argument("--version", action="version", version=f"cellguard {VERSION}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, job in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=job, description=job + ".", allow_abbrev=False)
        if argv and argv[0] == name:
            module = importlib.import_module(f"cellguard.commands.{name}")
            module.configure(subparser)
            subparser.set_defaults(run=module.run)
    return parser.parse_args(argv)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Returns 0 if it ran, 1 if a check failed and 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows code page may lack µ or Ω.
    status = 0
    try:
        try:
            args = _parse(sys.argv[1:] if argv is None else argv)
            status = args.run(args)
        finally:
            sys.stdout.flush()
    except CellguardError as error:
        return _fail(str(error))
    except OSError as error:
        if not _is_closed_pipe(error):
            cause = error.strerror or str(error)
            return _fail(f"{error.filename}: {cause}" if error.filename else cause)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return status


def _is_closed_pipe(error: OSError) -> bool:
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return on_windows or isinstance(error, BrokenPipeError)


def _fail(cause: str) -> int:
    print("cellguard: " + " ".join(cause.splitlines()), file=sys.stderr)
    return 2
