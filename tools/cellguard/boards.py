"""Finds and checks board definitions: the shipped ones, or a user's own file."""

import math
from pathlib import Path
from typing import Any

from cellguard_firmware.app.board import Board

from .errors import CellguardError
from .shipped_files import BOARDS
from .text_files import read_toml

DEFAULT = "reference"
FORMAT = 1

# Each key's type and range.
_PIN = (int, 0, 25)
_ADC = (int, 0, 2)
_INPUT = {"adc": _ADC, "gain": (float, 0.01, 10), "offset_v": (float, -3.6, 3.6)}
_OUTPUTS = ("discharge_gate", "charge_gate", "cs_pull_up", "cs_pull_down", "power_off")
_SHAPE: dict[str, Any] = {
    "reference_v": (float, 1.6, 3.6),
    "path_mohm": (float, 0.1, 2000),
    "settle_us": (int, 0, 32),
    "pins": dict.fromkeys((*_OUTPUTS, "led", "usb_sense"), _PIN),
    "inputs": {"cell": _INPUT, "cs": _INPUT},
    "thermistor": {
        "adc": _ADC,
        "r25_ohm": (float, 100, 1e6),
        "beta": (float, 1000, 6000),
        "series_ohm": (float, 100, 1e6),
    },
}
# The tick's arithmetic stays in small integers up to this span of an input.
_WIDEST_SPAN_V = 15
_RESERVED_PINS = {15: "the USB erratum's workaround", 23: "the Pico's regulator"}


def load_board(name: str | Path = DEFAULT, path_mohm: float | None = None) -> Board:
    """A shipped board by name, or a definition by its file or folder."""
    path = _locate(name)
    table = read_toml(path, "board", FORMAT)
    title = str(table.pop("name", path.resolve().parent.name))
    if path_mohm is not None:
        table["path_mohm"] = checked_path_mohm(path_mohm)
    try:
        _check_shape(table, _SHAPE, "")
        _check_wiring(table)
    except ValueError as error:
        raise CellguardError(f"{path}: {error}") from None
    return Board({"format": FORMAT, "name": title, **table})


def checked_path_mohm(path_mohm: float) -> float:
    """A resistance that the user gave, in place of a board's or a chip's."""
    _, low, high = _SHAPE["path_mohm"]
    if not low <= path_mohm <= high:
        raise CellguardError(f"the path resistance must be {low} to {high} mohm, not {path_mohm:g}")
    return path_mohm


def _locate(name: str | Path) -> Path:
    shipped = {path.parent.name: path for path in BOARDS.glob("*/board.toml")}
    if name in shipped:
        return shipped[str(name)]
    for path in (Path(name), Path(name) / "board.toml"):
        if path.is_file():
            return path
    known = ", ".join(sorted(shipped))
    raise CellguardError(f"no board '{name}': give a board.toml file, or one of {known}")


def _check_shape(table: dict[str, Any], shape: dict[str, Any], prefix: str) -> None:
    for key in sorted(table.keys() - shape.keys()):
        raise ValueError(f"unknown key {prefix}{key}")
    for key, rule in shape.items():
        if key not in table:
            raise ValueError(f"{prefix}{key} is missing")
        value = table[key]
        if isinstance(rule, dict):
            if not isinstance(value, dict):
                raise ValueError(f"{prefix}{key} must be a table")
            _check_shape(value, rule, f"{prefix}{key}.")
            continue
        kind, low, high = rule
        if type(value) not in (int, kind) or not math.isfinite(value) or not low <= value <= high:
            what = "a whole number" if kind is int else "a number"
            raise ValueError(
                f"{prefix}{key} must be {what} from {low:g} to {high:g}, not {value!r}"
            )


def _check_wiring(table: dict[str, Any]) -> None:
    pins = table["pins"]
    channels = {name: line["adc"] for name, line in table["inputs"].items()}
    channels["thermistor"] = table["thermistor"]["adc"]
    for what, users in (("GPIO", pins), ("ADC", channels)):
        taken: dict[int, str] = {}
        for name, number in users.items():
            if taken.setdefault(number, name) != name:
                raise ValueError(f"{taken[number]} and {name} are both on {what}{number}")
    for name, number in pins.items():
        if number in _RESERVED_PINS:
            raise ValueError(f"{name} cannot use GPIO{number}: {_RESERVED_PINS[number]} does")
        if name in _OUTPUTS and number > 22:
            raise ValueError(f"{name} cannot use GPIO{number}: it is not on the Pico's header")
    for name, line in table["inputs"].items():
        if table["reference_v"] / line["gain"] > _WIDEST_SPAN_V:
            raise ValueError(f"inputs.{name}.gain is too low: it spans over {_WIDEST_SPAN_V} V")
