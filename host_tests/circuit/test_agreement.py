"""The netlist, parts list, schematic and board definition describe one board."""

import re
from collections import defaultdict

import pytest

from boards.reference import schematic
from host_tests.circuit import budget
from host_tests.circuit.netlist import DEFINITION, ELEMENTS, FOLDER, PARTS, spice_number

MODELS = (FOLDER / "models.cir").read_text(encoding="utf-8")
PICO = (FOLDER / "pico.cir").read_text(encoding="utf-8")


def listed_number(ref):
    return spice_number(PARTS[ref]["value"].replace("M", "meg"))


def test_parts_list_and_netlist_have_the_same_parts_and_values():
    assert PARTS.keys() == ELEMENTS.keys()
    for ref, element in ELEMENTS.items():
        if element.is_passive:
            assert listed_number(ref) == pytest.approx(element.number, rel=1e-9, abs=0), ref
        else:
            assert PARTS[ref]["value"].lower().replace(" ", "_") == element.value, ref


def decode(part_number):
    """The value and tolerance in a Yageo, Vishay or KEMET part number."""
    percent = {"B": "0.1%", "F": "1%", "K": "10%"}
    if match := re.fullmatch(r"R[CT]\d{4}([BF])R[-D]07(\d+)([RKM])(\d*)L", part_number):
        scale = {"R": 1, "K": 1e3, "M": 1e6}[match[3]]
        return float(f"{match[2]}.{match[4]}") * scale, percent[match[1]]
    if match := re.fullmatch(r"WSL\d{4}R(\d{4})(F)EA\d*", part_number):
        return float(f"0.{match[1]}"), percent[match[2]]
    match = re.fullmatch(r"C\d{4}C(\d\d)(\d)([FK])\w+", part_number)
    return int(match[1]) * 10 ** int(match[2]) * 1e-12, percent[match[3]]


def test_part_numbers_order_the_listed_values():
    for ref in (ref for ref, element in ELEMENTS.items() if element.is_passive):
        value, tolerance = decode(PARTS[ref]["part_number"])
        assert value == pytest.approx(listed_number(ref), rel=1e-9, abs=0), ref
        assert tolerance == PARTS[ref]["tolerance"], ref


def test_the_picos_nets_are_named_for_its_pins():
    assert re.search(r"\.subckt pico (.*) gnd", PICO)[1].split() == list(ELEMENTS["U1"].nets[:-1])


@pytest.mark.parametrize(
    ("output", "ref", "terminal"),
    [
        ("discharge_gate", "R3", 0),
        ("charge_gate", "Q3", 2),
        ("cs_pull_up", "Q5", 1),
        ("cs_pull_down", "Q4", 1),
        ("power_off", "Q9", 1),
    ],
)
def test_each_output_drives_its_part(output, ref, terminal):
    assert ELEMENTS[ref].nets[terminal] == f"gp{DEFINITION['pins'][output]}"


@pytest.mark.parametrize(("name", "buffer_output"), [("cell", 0), ("cs", 6)])
def test_definition_has_the_dividers_scaling(name, buffer_output):
    defined = DEFINITION["inputs"][name]
    assert ELEMENTS["U2"].nets[buffer_output] == f"gp{26 + defined['adc']}"
    assert budget.scaling(name) == pytest.approx((defined["gain"], defined["offset_v"]), abs=1e-4)


def test_definition_has_the_thermistor_and_the_reference():
    ntc = DEFINITION["thermistor"]
    assert ELEMENTS["RT1"].nets == (f"gp{26 + ntc['adc']}", "0")
    assert ELEMENTS["R19"].number == ntc["series_ohm"]
    r25, beta = re.search(r"ntc_10k a b params: r25=(\w+) beta=(\d+)", MODELS).groups()
    assert (spice_number(r25), int(beta)) == (ntc["r25_ohm"], ntc["beta"])
    assert PARTS["RT1"]["rating"] == f"{beta} K"
    assert PARTS["U3"]["value"] == f"LM4040A{10 * DEFINITION['reference_v']:.0f}"


def drawn_nets(sheet):
    """Follow the drawing's wires and labels to each set of joined pins and label names."""
    leaders = {}

    def leader(item):
        return item if item not in leaders else leader(leaders[item])

    def join(a, b):
        if leader(a) != leader(b):
            leaders[leader(a)] = leader(b)

    ends = [((ref, index), point) for ref, index, point in sheet.pins] + sheet.labels
    for point in {point for _, point in ends} | {end for wire in sheet.wires for end in wire}:
        for start, _ in sheet.touching(point):
            join(point, start)
    for item, point in ends:
        join(item, point)
    nets = defaultdict(set)
    for item, _ in ends:
        nets[leader(item)].add(item)
    return {frozenset(net) for net in nets.values()}


def test_schematic_is_wired_as_the_netlist():
    sheet = schematic.draw()
    expected = defaultdict(set)
    for ref, element in ELEMENTS.items():
        for index, net in enumerate(element.nets):
            expected[net].add((ref, index))
    for net, _ in sheet.labels:
        expected[net].add(net)
    assert drawn_nets(sheet) == {frozenset(net) for net in expected.values()}
    # A pin that is drawn twice, like the shared drain, could hide a missing wire at one place.
    ends = [point for _, _, point in sheet.pins] + [point for _, point in sheet.labels]
    assert all(ends.count(point) > 1 or sheet.touching(point) for point in ends)


def test_the_committed_schematic_is_current():
    drawn = (FOLDER / "schematic.svg").read_text(encoding="utf-8")
    assert drawn == schematic.draw().svg(), "run: python -m boards.reference.schematic"
