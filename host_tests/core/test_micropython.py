"""The core on MicroPython, plain and as built: the same events as on CPython, no allocation."""

import ast
import functools
import json
import operator
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

from cellguard.building.compiler import PACKAGE, inlined_source
from cellguard_firmware.core import conditions, faults, protector
from cellguard_firmware.core.profile import Profile
from host_tests.core import play_stimuli
from host_tests.core.datasheets import sheets
from host_tests.tooling import INTERPRETER

EXTRAS = {
    "charge_overcurrent": "1.5 A",
    "retry_count": "2",
    "retry_delay": "20ms",
    "recovery_dwell": "0.1 sec",
    "over_temperature": "110°C",
    "charge_temp_min": "0C",
    "discharge_temp_max": "60 degC",
    "discharge_temp_min": "−20C",
    "temp_delay": "5000µs",
    "min_charge_voltage": "1.5V",
}
LONGEST = EXTRAS | {"retry_delay": "10min", "recovery_dwell": "15min", "overdischarge_delay": "30s"}
REFUSED = [{"overcharge": text} for text in ("4,2V", "4.2", "", "9V", "4V", "4.2000001V", "é")]
BOARD_FAULTS = (faults.ADC_STALLED, faults.THERMISTOR, faults.MOSFET_FAILED)


def moves_for(profile, count, longest_us):
    """Ticks, steps and reports, with readings around each level and at an input's extremes."""
    chance = random.Random(profile.chip + profile.corner)
    levels = profile.levels()
    pools = [
        [level + side for level in levels[name] for side in (-1, 0, 1)] + others
        for name, others in (
            ("cell", [0, 3_600_000, 15_000_000]),
            ("cs", [0, 0, 3_600_000, -15_000_000, 15_000_000]),
            ("temp", [None, 25_000, -273_000, 727_000]),
        )
    ]
    reading = [3_600_000, 0, 25_000]
    for _ in range(count):
        changed = chance.randrange(3)
        reading[changed] = chance.choice(pools[changed])
        if chance.random() < 0.05:
            raised = chance.choice((0, 0, 0, faults.SHORT_CIRCUIT, faults.STARTING, *BOARD_FAULTS))
            yield "report", raised, sum(BOARD_FAULTS), 0, 0
        elif chance.random() < 0.5:
            yield "tick", chance.choice((0, 1000, 1000, 50_000, 150_000_000)), *reading
        else:
            yield "step", chance.choice((0, 3, 999, 12_000, 250_000, longest_us)), *reading


@functools.cache
def runs():
    chosen = [(s.chip, s.corner, {}) for s in sheets()]
    chosen += [("lifepo4", "typ", EXTRAS), ("dw06", "max", EXTRAS), ("dw01", "typ", LONGEST)]
    for_each = []
    for chip, corner, changes in chosen:
        longest_us = 2**30 - 1 if changes is LONGEST else 0
        moves = moves_for(Profile(chip, corner, changes), 1000 if changes else 300, longest_us)
        for_each.append((chip, corner, changes, list(moves)))
    return for_each


ON_CPYTHON = [sys.executable, "-B"]
ON_MICROPYTHON = [INTERPRETER, "-X", "heapsize=16M"]


@pytest.fixture(scope="module")
def play(tmp_path_factory):
    stimuli = tmp_path_factory.mktemp("stimuli") / "stimuli.json"
    every_run = runs() + [("dw01-g", "typ", changes, []) for changes in REFUSED]
    stimuli.write_text("\n".join(map(json.dumps, every_run)))

    def play(command, firmware):
        done = subprocess.run(
            [*command, play_stimuli.__file__, firmware, stimuli],
            capture_output=True,
            encoding="utf-8",
            timeout=60,
        )
        assert done.returncode == 0, done.stdout[-500:] + done.stderr
        return [json.loads(line) for line in done.stdout.splitlines()]

    return play


@pytest.fixture(scope="module")
def expected(play):
    """What the plain source does on CPython."""
    return play(ON_CPYTHON, PACKAGE.parent)


def as_built(folder):
    """Write out the core as the build hands it to the compiler. Returns its comparators' file."""
    core = folder / PACKAGE.name / "core"
    core.mkdir(parents=True)
    for path in (*PACKAGE.glob("*.py"), *PACKAGE.glob("core/*.py")):
        inside = path.relative_to(PACKAGE.parent)
        module = ".".join(inside.with_suffix("").parts).removesuffix(".__init__")
        (folder / inside).write_bytes(inlined_source(module))
    comparators = core / "conditions.py"
    assert b"@micropython.viper" in comparators.read_bytes()
    return comparators


def test_the_stimuli_reach_every_fault_and_refusal(expected):
    states = [state for _, run in expected[: len(runs())] for state in run]
    seen = functools.reduce(operator.or_, states) >> 4
    assert seen & faults.CELL_FAULTS == faults.CELL_FAULTS
    assert all(refusal.startswith("overcharge") for refusal in expected[len(runs()) :])


@pytest.mark.micropython
def test_the_same_stimuli_give_the_same_events_with_the_heap_locked(play, expected):
    assert play(ON_MICROPYTHON, PACKAGE.parent) == expected


def test_the_core_as_built_gives_the_same_events(play, expected, tmp_path):
    as_built(tmp_path)
    assert play(ON_CPYTHON, tmp_path) == expected


@pytest.mark.micropython
def test_the_core_as_built_gives_the_same_events_as_machine_code(play, expected, tmp_path):
    comparators = as_built(tmp_path)
    # A 64-bit viper loads a word without its sign. The two shifts give what a Pico would load.
    signed, loads = re.subn(rb"words\[\d+\]", rb"(\g<0> << 32 >> 32)", comparators.read_bytes())
    assert loads
    if sys.maxsize > 2**32:
        comparators.write_bytes(signed)
    assert play(ON_MICROPYTHON, tmp_path) == expected


class WatchEveryValue(ast.NodeTransformer):
    """Wraps each operand and each result of arithmetic in a call to `watch`."""

    def visit(self, node):
        self.generic_visit(node)
        read = isinstance(getattr(node, "ctx", None), ast.Load)
        if read or isinstance(node, ast.BinOp | ast.UnaryOp):
            return ast.Call(ast.Name("watch", ast.Load()), [node], [])
        return node


def test_no_value_outgrows_the_picos_small_integers():
    """The interpreter above is 64-bit. On a Pico an integer beyond ±2**30 allocates."""
    values = set()

    def watch(value):
        if type(value) is int:
            values.add(value)
        return value

    def watched_copy(module):
        tree = WatchEveryValue().visit(ast.parse(Path(module.__file__).read_text("utf-8")))
        names = {"watch": watch, "__name__": "watched", "__package__": module.__package__}
        exec(compile(ast.fix_missing_locations(tree), "watched", "exec"), names)
        return names

    watched = watched_copy(protector) | watched_copy(conditions)
    watched["Protector"].tick.__globals__.update(watched)
    for chip, corner, changes, moves in runs():
        if corner == "typ" or changes:
            machine = watched["Protector"](Profile(chip, corner, changes))
            play_stimuli.play(machine, moves, [0] * len(moves))
    assert 900_000_000 in values, "the longest delay was not seen"
    assert min(values) >= -(2**30)
    assert max(values) < 2**30
