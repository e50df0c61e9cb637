"""Random readings, at and around every level, give the faults that the restated rules give."""

import random

from host_tests.core import rules
from host_tests.core.rig import Rig, every_corner


def near(chance, levels):
    return chance.choice(sorted(levels)) + chance.choice((-50_000, -1, 0, 1, 50_000))


def walk(s, length):
    """Pairs of a duration and a reading."""
    chance = random.Random(f"{s.chip} {s.corner}")
    cells, senses, drops, temps = rules.levels(s)
    delays = [value for key, value in vars(s).items() if key.endswith("_us")] + [1000]
    cell, cs, temp = 3_600_000, 0, 25_000
    for _ in range(length):
        if chance.random() < 0.4:
            cell = near(chance, cells)
        if chance.random() < 0.5:
            cs = near(chance, senses | {0, cell} | {cell - drop for drop in drops})
        if chance.random() < 0.2:
            temp = near(chance, temps | {25_000, 30_000})
        delay = chance.choice(delays)
        # Some readings trip and release by turns, and each turn costs time here.
        if s.chip == "dw03c" and cs > s.overcurrent_uv:
            delay = min(delay, 20_000)
        yield chance.choice((0, 1, delay // 2, delay - 1, delay)), (cell, cs, temp)


@every_corner()
def test_the_core_follows_the_rules(s):
    rig, model = Rig.of(s), rules.Model(s)
    seen = set()
    for dt_us, (cell, cs, temp) in walk(s, 2000):
        expected = model.hold(dt_us, (cell, cs, temp))
        assert rig.hold(dt_us, cell=cell, cs=cs, temp=temp) == expected, f"at {model.now} µs"
        assert rig.gates == rules.gates(expected)
        seen |= expected
    assert seen >= {"overcharge", "overdischarge", "overcurrent", "short_circuit"}
