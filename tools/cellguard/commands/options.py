"""Options that mean the same in every command that takes them."""

import argparse
import json
from pathlib import Path

from cellguard_firmware.core.settings import assignment

from ..errors import CellguardError
from ..profiles import DEFAULT_CHIP, Choice


def add_choice(parser: argparse.ArgumentParser) -> None:
    """--chip, --corner, --set and --profile. Read them back with `choice`."""
    parser.add_argument("--chip", metavar="NAME", help=f"a chip or preset (default {DEFAULT_CHIP})")
    parser.add_argument("--corner", help="min, typ (default), max, or a DW03C's wide-min, wide-max")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change one setting, such as overcharge=4.2V; may be repeated",
    )
    parser.add_argument("--profile", type=Path, metavar="FILE", help="a TOML file of settings")


def choice(args: argparse.Namespace) -> Choice:
    """The profile file, with the other options on top of it."""
    base = Choice.from_file(args.profile) if args.profile else Choice()
    try:
        changes = dict(assignment(text) for text in args.set)
    except ValueError as error:
        raise CellguardError(f"--set: {error}") from None
    return base.then(Choice(args.chip, args.corner, changes))


def add_board(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    """--board and --path-mohm."""
    parser.add_argument(
        "--board", default=default, metavar="NAME", help="a shipped board, or a board.toml file"
    )
    parser.add_argument(
        "--path-mohm", type=float, metavar="N", help="resistance of both MOSFETs together"
    )


def add_micropython(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--micropython", type=Path, metavar="FILE.uf2", help="in place of the pinned stock build"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
