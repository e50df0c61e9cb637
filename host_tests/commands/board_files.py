"""A user's own board definition, with round numbers."""

OWN = """
format = 1
name = "mine"
reference_v = 3.2
path_mohm = 20
settle_us = 10
pins = { discharge_gate = 10, charge_gate = 11, cs_pull_up = 12, cs_pull_down = 13, power_off = 14, led = 25, usb_sense = 24 }
inputs.cell = { adc = 1, gain = 0.5, offset_v = 0.0 }
inputs.cs = { adc = 2, gain = 0.4, offset_v = 0.8 }
thermistor = { adc = 0, r25_ohm = 10000, beta = 3950, series_ohm = 10000 }
"""  # noqa: E501 (TOML allows no line break in an inline table)


def own_board(folder, old="", new=""):
    """Write it, with one piece of text replaced."""
    assert old in OWN
    path = folder / "board.toml"
    path.write_text(OWN.replace(old, new, 1))
    return path
