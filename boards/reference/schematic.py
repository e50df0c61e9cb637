"""The reference board's schematic. `python -m boards.reference.schematic` redraws it."""

import csv
from pathlib import Path

from boards.drawing import Point, Sheet

FOLDER = Path(__file__).parent

NET_NAMES = {"cell_p": "CELL+", "0": "CELL−", "pack_p": "PACK+", "pack_n": "PACK−", "v3v3": "3V3"}

# In netlist order: the net, the name on the Pico, its header pin, and where it is drawn.
PICO_PINS = (
    ("gp2", "GP2", "4", "left", 9),
    ("gp3", "GP3", "5", "left", 11),
    ("gp4", "GP4", "6", "left", 13),
    ("gp5", "GP5", "7", "left", 15),
    ("gp6", "GP6", "9", "left", 17),
    ("gp26", "ADC0", "31", "right", 21),
    ("gp27", "ADC1", "32", "right", 19),
    ("gp28", "ADC2", "34", "right", 17),
    ("vref", "ADC_VREF", "35", "right", 15),
    ("v3v3", "3V3(OUT)", "36", "right", 13),
    ("vsys", "VSYS", "39", "right", 11),
    ("vbus", "VBUS", "40", "right", 9),
)


def draw() -> Sheet:
    sheet = Sheet(_read_values(), NET_NAMES)
    for title, origin, size, contents in (
        ("Power path", (0, 0), (50, 32), _power_path),
        ("Pico, reference and thermistor", (50, 0), (50, 32), _pico),
        ("Gate drivers", (0, 32), (50, 21), _gate_drivers),
        ("CS pull-down and pull-up", (50, 32), (50, 21), _pulls),
        ("Cell input", (0, 53), (50, 18), _cell_input),
        ("CS input", (50, 53), (50, 18), _cs_input),
        ("Supply and latch", (0, 71), (64, 32), _supply),
        ("0 V charging (optional)", (64, 71), (36, 32), _zero_volt_path),
    ):
        sheet.panel(title, origin, size)
        contents(sheet)
    return sheet


def _read_values() -> dict[str, str]:
    with (FOLDER / "parts.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    values = {}
    for row in rows:
        is_precise = row["refs"][0] == "R" and row["tolerance"] == "0.1%"
        for ref in row["refs"].split():
            values[ref] = row["value"] + (" 0.1%" if is_precise else "")
    return values


def _to_ground(sheet: Sheet, ref: str, symbol: str, top: Point) -> None:
    bottom = (top[0], top[1] + 5)
    sheet.part(ref, symbol, top, bottom)
    sheet.ground(bottom)


def _buffer(sheet: Sheet, half: str, at: Point, numbers: tuple[int, int, int], net: str) -> None:
    x, y = at
    sheet.amplifier("U2", half, at, numbers)
    sheet.wire((x, y + 2), (x - 1, y + 2), (x - 1, y + 4), (x + 6, y + 4), (x + 6, y + 1))
    sheet.wire((x + 5, y + 1), (x + 7, y + 1))
    sheet.label(net, (x + 7, y + 1), "right")


def _power_path(sheet: Sheet) -> None:
    sheet.label("cell_p", (6, 6), "left", "terminal")
    sheet.part("F1", "fuse", (6, 6), (14, 6))
    sheet.wire((14, 6), (43, 6))
    sheet.label("pack_p", (43, 6), "right", "terminal")
    sheet.wire((14, 9), (43, 9))
    sheet.label("pack_n", (43, 9), "right", "terminal")
    sheet.part("R1", "resistor", (14, 13), (14, 9))
    sheet.wire((14, 14), (14, 13), (27, 13), (27, 14))
    for ref, x in (("Q1", 14), ("Q2", 27)):
        sheet.transistor(
            ref,
            "nmos",
            (x, 16),
            source_up=True,
            half="B",
            numbers=("1, 8", "5", "6, 7"),
            indexes=(0, 3, 4),
        )
        sheet.label("gate_c", (x - 3, 16), "left")
        sheet.wire((x, 18), (x, 20), (x, 22))
        sheet.transistor(ref, "nmos", (x, 24), half="A", numbers=("1, 8", "4", "2, 3"))
        sheet.label("gate_d", (x - 3, 24), "left")
        sheet.wire((x, 26), (x, 27))
    sheet.wire((11, 20), (34, 20))
    sheet.label("drains", (11, 20), "left")
    sheet.part("R2", "resistor", (34, 9), (34, 20))
    sheet.part("D1", "suppressor", (40, 9), (40, 27))
    sheet.wire((6, 27), (40, 27))
    sheet.label("0", (6, 27), "left", "terminal")
    sheet.ground((20, 27))
    sheet.note(
        "Ground is CELL−. CS is PACK−. Never join the two with a scope or USB lead.", (1, 30)
    )
    sheet.note("Labels of one name are connected. Small numbers are package pins.", (1, 31))


def _pico(sheet: Sheet) -> None:
    sheet.module("U1", (8, 5), (12, 20))
    for index, (net, name, number, side, y) in enumerate(PICO_PINS):
        at = (6 if side == "left" else 22, y)
        sheet.module_pin("U1", index, name, number, at, side)
        sheet.label(net, at, side)
    for name, number, y in (("GND", "38", 21), ("AGND", "33", 23)):
        sheet.module_pin("U1", len(PICO_PINS), name, number, (6, y), "left")
    sheet.wire((6, 21), (5, 21), (5, 24))
    sheet.wire((6, 23), (5, 23))
    sheet.ground((5, 24))

    sheet.wire((31, 6), (43, 6))
    sheet.label("vref", (43, 6), "right")
    sheet.part("U3", "zener", (31, 12), (31, 6), numbers=("2", "1"), indexes=(1, 0))
    sheet.ground((31, 12))
    sheet.part("R19", "resistor", (40, 6), (40, 17))
    sheet.wire((34, 17), (43, 17))
    sheet.label("gp28", (43, 17), "right")
    _to_ground(sheet, "C5", "capacitor", (34, 17))
    _to_ground(sheet, "RT1", "thermistor", (40, 17))
    sheet.note("Put RT1 against Q1 and Q2. Leave pin 3 of U3 open.", (1, 31))


def _gate_drivers(sheet: Sheet) -> None:
    sheet.label("gp2", (4, 6), "left")
    sheet.part("R3", "resistor", (4, 6), (10, 6))
    sheet.wire((10, 6), (13, 6))
    sheet.label("gate_d", (13, 6), "right")
    _to_ground(sheet, "R4", "resistor", (11, 6))

    sheet.label("gp3", (23, 4), "left")
    sheet.wire((23, 4), (39, 4), (39, 5))
    _to_ground(sheet, "R7", "resistor", (25, 4))
    _to_ground(sheet, "C8", "capacitor", (31, 4))
    sheet.transistor("Q3", "pmos", (39, 7), source_up=True)
    sheet.ground((36, 7))
    sheet.part("R5", "resistor", (39, 9), (39, 13))
    sheet.wire((39, 13), (43, 13))
    sheet.label("gate_c", (43, 13), "right")
    sheet.part("R6", "resistor", (39, 13), (39, 18))
    sheet.label("pack_n", (39, 18), "down")


def _switch_to_ground(sheet: Sheet, ref: str, resistor: str, net: str, at: Point) -> None:
    x, y = at
    sheet.transistor(ref, "nmos", at)
    sheet.ground((x, y + 2))
    sheet.wire((x - 3, y), (x - 7, y))
    sheet.label(net, (x - 7, y), "left")
    _to_ground(sheet, resistor, "resistor", (x - 6, y))


def _pulls(sheet: Sheet) -> None:
    sheet.label("drains", (12, 5), "up")
    sheet.part("R8", "resistor", (12, 5), (12, 11))
    _switch_to_ground(sheet, "Q4", "R9", "gp5", (12, 13))

    _switch_to_ground(sheet, "Q5", "R10", "gp4", (31, 13))
    sheet.wire((31, 11), (31, 9), (36, 9))
    sheet.part("R11", "resistor", (31, 4), (31, 9))
    sheet.wire((29, 4), (39, 4), (39, 7))
    sheet.label("vcc", (29, 4), "left")
    sheet.transistor("Q6", "pmos", (39, 9), source_up=True)
    sheet.part("R12", "resistor", (39, 11), (39, 18))
    sheet.label("pack_n", (39, 18), "down")


def _cell_input(sheet: Sheet) -> None:
    sheet.label("cell_p", (5, 8), "left")
    sheet.part("R13", "resistor", (5, 8), (11, 8))
    sheet.wire((11, 8), (24, 8))
    _to_ground(sheet, "R14", "resistor", (12, 8))
    _to_ground(sheet, "C1", "capacitor", (18, 8))
    _buffer(sheet, "A", (24, 8), (3, 2, 1), "gp26")

    sheet.label("v3v3", (38, 7), "up")
    sheet.wire((38, 7), (38, 8), (45, 8))
    sheet.part("U2", "supply", (38, 8), (38, 13), numbers=("8", "4"), indexes=(7, 3))
    sheet.ground((38, 13))
    _to_ground(sheet, "C4", "capacitor", (45, 8))


def _cs_input(sheet: Sheet) -> None:
    sheet.label("pack_n", (6, 10), "left")
    sheet.wire((6, 10), (8, 10), (8, 6))
    sheet.part("R15", "resistor", (8, 10), (15, 10))
    sheet.part("C2", "capacitor", (8, 6), (15, 6))
    sheet.wire((15, 6), (15, 10), (27, 10))
    sheet.label("vref", (18, 5), "up")
    sheet.part("R16", "resistor", (18, 5), (18, 10))
    _to_ground(sheet, "R17", "resistor", (18, 10))
    _to_ground(sheet, "C3", "capacitor", (25, 10))
    sheet.part("R18", "resistor", (27, 10), (35, 10))
    _buffer(sheet, "B", (35, 10), (5, 6, 7), "gp27")


def _supply(sheet: Sheet) -> None:
    sheet.label("pack_p", (5, 6), "left")
    sheet.part("R20", "resistor", (5, 6), (10, 6))
    sheet.wire((10, 6), (46, 6))
    sheet.label("vcc", (46, 6), "right")
    _to_ground(sheet, "C6", "capacitor", (10, 6))
    sheet.part("R21", "resistor", (22, 6), (22, 11))
    sheet.wire((15, 14), (15, 11), (41, 11))
    sheet.wire((44, 6), (44, 9))
    sheet.transistor("Q7", "pmos", (44, 11), source_up=True)
    sheet.wire((44, 13), (44, 15), (52, 15))
    sheet.part("D2", "diode", (52, 15), (58, 15))
    sheet.label("vsys", (58, 15), "right")
    _to_ground(sheet, "R22", "resistor", (50, 15))

    sheet.wire((31, 11), (31, 18))
    sheet.transistor("Q8", "nmos", (31, 20), gate_right=True)
    sheet.ground((31, 22))
    sheet.wire((34, 20), (44, 20), (44, 23))
    sheet.part("R23", "resistor", (44, 15), (44, 20))
    sheet.label("vcc", (38, 15), "up")
    sheet.part("C7", "capacitor", (38, 15), (38, 20))
    _switch_to_ground(sheet, "Q9", "R24", "gp6", (44, 25))
    sheet.wire((44, 22), (49, 22), (49, 25))
    sheet.part("R25", "resistor", (54, 25), (49, 25))
    sheet.part("D3", "diode", (59, 25), (54, 25))
    sheet.label("vbus", (59, 25), "right")
    _to_ground(sheet, "R34", "resistor", (59, 25))
    _to_ground(sheet, "SW1", "button", (22, 11))

    sheet.transistor("Q10", "npn", (15, 16))
    sheet.ground((12, 16))
    sheet.wire((15, 18), (15, 20), (21, 20))
    _to_ground(sheet, "R26", "resistor", (21, 20))
    sheet.part("D4", "diode", (15, 20), (15, 25), numbers=("1", "3"))
    sheet.part("R27", "resistor", (15, 25), (15, 29))
    sheet.label("pack_n", (15, 29), "down")


def _zero_volt_path(sheet: Sheet) -> None:
    sheet.wire((4, 5), (21, 5))
    sheet.label("vcc", (21, 5), "right")
    sheet.part("R32", "resistor", (4, 5), (4, 10))
    _to_ground(sheet, "R33", "resistor", (4, 10))
    sheet.wire((4, 10), (8, 10))
    sheet.wire((11, 5), (11, 8))
    sheet.transistor("Q13", "pnp", (11, 10), source_up=True)
    sheet.part("R31", "resistor", (11, 12), (11, 19))
    sheet.wire((11, 19), (16, 19))
    sheet.transistor("Q12", "npn", (19, 19))
    sheet.label("pack_n", (19, 21), "down")
    sheet.part("R29", "resistor", (19, 5), (19, 14))
    sheet.wire((19, 17), (19, 14), (26, 14))
    sheet.transistor("Q11", "nmos", (29, 14))
    sheet.label("drains", (29, 12), "up")
    sheet.wire((11, 19), (11, 25))
    sheet.part("R30", "resistor", (11, 25), (17, 25))
    sheet.wire((17, 25), (29, 25), (29, 16))
    sheet.part("R28", "resistor", (29, 25), (29, 29))
    sheet.label("pack_n", (29, 29), "down")


if __name__ == "__main__":
    (FOLDER / "schematic.svg").write_text(draw().svg(), encoding="utf-8", newline="\n")
