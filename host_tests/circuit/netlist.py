"""Read the reference board's netlist, parts list and definition."""

import csv
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parents[2] / "boards" / "reference"

_SCALES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "meg": 1e6}


@dataclass(frozen=True)
class Element:
    """One line of the netlist. Its value is a number for R and C, and otherwise a model."""

    name: str
    nets: tuple[str, ...]
    value: str

    @property
    def ref(self) -> str:
        return self.name[1:] if self.name[0] in "XM" else self.name

    @property
    def is_passive(self) -> bool:
        return self.name[0] in "RC"

    @property
    def number(self) -> float:
        return spice_number(self.value)


def spice_number(text: str) -> float:
    match = re.fullmatch(r"([\d.]+)(meg|[pnumk]?)", text)
    if match is None:
        raise ValueError(f"not a SPICE number: {text!r}")
    return float(match[1]) * _SCALES[match[2]]


def _read_elements() -> dict[str, Element]:
    lines = (FOLDER / "board.cir").read_text(encoding="utf-8").splitlines()
    rows = [line.split() for line in lines if line and not line.startswith("*")]
    elements = [Element(name, tuple(nets), value) for name, *nets, value in rows]
    return {element.ref: element for element in elements}


def _read_parts() -> dict[str, dict[str, str]]:
    with (FOLDER / "parts.csv").open(encoding="utf-8", newline="") as file:
        return {ref: row for row in csv.DictReader(file) for ref in row["refs"].split()}


ELEMENTS = _read_elements()
PARTS = _read_parts()
DEFINITION: dict[str, Any] = tomllib.loads((FOLDER / "board.toml").read_text(encoding="utf-8"))
ZERO_VOLT_PATH = tuple(ref for ref, row in PARTS.items() if row["optional"])


def tolerance(ref: str) -> float:
    """A part's tolerance in the parts list, as a fraction."""
    return float(PARTS[ref]["tolerance"].rstrip("%")) / 100
