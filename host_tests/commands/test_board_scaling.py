"""How the firmware turns ADC codes into readings."""

import math
import random

import pytest

from cellguard.boards import load_board
from cellguard_firmware.app.board import Scale
from host_tests.commands.board_files import own_board

LINES = [(3.0, 0.5596, 0.0), (3.0, 0.5, 0.705), (3.3, 0.22, 1.5), (1.6, 10, -0.1)]


@pytest.mark.parametrize(("reference_v", "gain", "offset_v"), LINES)
def test_codes_become_microvolts_in_small_integers(reference_v, gain, offset_v):
    scale = Scale(reference_v, gain, offset_v)
    for code in range(4096):
        input_v = (code / 4096 * reference_v - offset_v) / gain
        assert abs(scale.microvolts(code * 16) - input_v * 1e6) < 520  # The slope's rounding.
    assert 4095 * 16 * scale.slope < 2**30


@pytest.mark.parametrize("line", LINES)
def test_the_first_code_above_a_level(line):
    scale = Scale(*line)
    chance = random.Random(1)
    for code in chance.sample(range(1, 4095), 300):
        exactly_uv = scale.microvolts(code * 16)
        assert scale.first_code_above(exactly_uv - 1) == code
        assert scale.first_code_above(exactly_uv) == code + 1
    assert (scale.first_code_above(-(10**8)), scale.first_code_above(10**8)) == (0, 4096)


def test_temperature_follows_the_beta_equation(tmp_path):
    board = load_board(own_board(tmp_path))
    for celsius in (-20, 0, 25, 60, 130):
        ohms = 10_000 * math.exp(3950 * (1 / (celsius + 273.15) - 1 / 298.15))
        code = 4096 * ohms / (ohms + 10_000)
        hotter, colder = (board.temperature_mc(math.floor(code) + n) for n in (0, 1))
        assert colder <= celsius * 1000 <= hotter < colder + 400
    assert board.temperature_mc(0) > 200_000
    assert board.temperature_mc(4096) < -60_000
