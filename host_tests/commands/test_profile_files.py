"""Profile files, and how options go on top of them."""

import pytest

from host_tests.commands.command_line import document, refusal

PACK = """format = 1
chip = "dw06"
corner = "max"

[settings]
overdischarge = "2800 mV"
retry_count = 3
recovery_needs_charger = true
"""
CHANGES = {"overdischarge": "2.8V", "retry_count": "3", "recovery_needs_charger": "yes"}


def chosen(tmp_path, data, *options):
    (tmp_path / "pack.toml").write_bytes(data)
    shown = document("chips", "--profile", tmp_path / "pack.toml", *options)
    return shown["chip"], shown["corner"], shown["changes"]


@pytest.mark.parametrize(
    "text",
    [
        PACK,
        PACK.replace("[settings]", ""),
        PACK.replace("format = 1", "# My pack"),
        "\ufeff" + PACK.replace("\n", "\r\n"),
        PACK.replace("retry_count", "Retry-Count").replace('"dw06"', '"DW06"'),
        PACK.replace("chip", "Chip").replace("corner", "CORNER").replace("settings", "Settings"),
    ],
    ids=["plain", "flat", "no format", "from Notepad", "settings in capitals", "keys in capitals"],
)
def test_the_same_profile_saved_in_other_ways(tmp_path, text):
    assert chosen(tmp_path, text.encode()) == ("dw06", "max", CHANGES)


def test_options_win_over_the_file(tmp_path):
    options = [
        "--chip",
        "dw01",
        "--corner",
        "typ",
        "--set",
        "RETRY-COUNT=1",
        "--set",
        "retry_count=2",
    ]
    assert chosen(tmp_path, PACK.encode(), *options) == (
        "dw01",
        "typ",
        CHANGES | {"retry_count": "2"},
    )


def test_changes_are_judged_together_in_any_order(tmp_path):
    changes = chosen(tmp_path, b'overcharge = "3.9V"', "--set", "overcharge_release=3.8V")[2]
    assert changes == {"overcharge": "3.9V", "overcharge_release": "3.8V"}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"format = 2", "profile format 2 needs a newer cellguard"),
        (b"overcharge = 4.2V", "not a TOML profile"),
        (b"\x89PNG\r\n\x1a\n\xff", "not a TOML profile"),
        (b"overcharge = 4.2", "'4.2' needs one of these units"),
        (b'overchrage = "4.2V"', "did you mean overcharge"),
        (b"settings = 3", "settings must be a table"),
    ],
)
def test_a_wrong_file_is_refused_by_name(tmp_path, data, cause):
    (tmp_path / "pack.toml").write_bytes(data)
    said = refusal("chips", "--profile", tmp_path / "pack.toml")
    assert "pack.toml" in said
    assert cause in said


@pytest.mark.parametrize("mohm", ["0", "-5", "nan", "inf", "2001"])
def test_an_impossible_resistance_is_refused(mohm):
    assert "0.1 to 2000 mohm" in refusal("chips", "dw06", "--path-mohm", mohm)
