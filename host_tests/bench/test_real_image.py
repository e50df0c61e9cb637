"""One emulated Pico's life, through its serial port: repaired, used and updated."""

import contextlib

import pytest
from littlefs import LittleFS, UserContext

from cellguard.bench import link, remote
from cellguard.building import files
from cellguard.building.image import FILESYSTEM_BLOCKS, FILESYSTEM_START, pack_image
from cellguard.emulator.served import ServedPico
from cellguard.profiles import Choice
from host_tests.bench.rigs import BOARD, Rig, wait_for
from host_tests.bench.round_trip import boards_events, replayed_events
from host_tests.commands.command_line import document

pytestmark = pytest.mark.emulator
OTHER_PROGRAM = b"while True:\n    print('Hello,', input())\n"
STALE = "cellguard_firmware/old/gone.mpy"


def stored(rig, path):
    flash = rig.do(rig.device.pico.flash_contents)
    memory = UserContext(buffer=bytearray(flash[FILESYSTEM_START:]))
    filesystem = LittleFS(memory, block_size=4096, block_count=FILESYSTEM_BLOCKS)
    with filesystem.open(path, "rb") as file:
        return file.read()


def test_repair_use_and_update(tmp_path, monkeypatch, stack):
    # A busy computer may make the emulator slower still.
    for module, name in ((link, "PROBE_S"), (remote, "_ATTEMPT_S"), (remote, "_BOOT_S")):
        monkeypatch.setattr(module, name, 60)
    # Sending every file would take the emulator a minute more, so most are there already.
    held = files.firmware_files(BOARD) | files.settings_files(BOARD, Choice("dw01"))
    largest = max(held, key=lambda path: len(held[path]))
    del held[largest], held["data/b/settings"]
    image = pack_image(held | {"main.py": OTHER_PROGRAM, STALE: b""})
    rig = Rig(lambda *wiring: ServedPico(image, BOARD, *wiring, None))
    stack.enter_context(contextlib.closing(rig))
    pico = rig.device.pico
    wait_for(lambda: rig.device.ready, 300)

    report = rig.document("flash", "--set", "overcharge=4.2V")
    assert report["written"] == ["main.py", largest]
    assert report["removed"] == [STALE, "cellguard_firmware/old/"]
    assert (report["micropython"], report["status"]["chip"]) == ("1.25.0", "dw01")
    assert report["status"]["cell_v"] == pytest.approx(3.7, abs=0.002)
    assert (pico.charge, pico.discharge) == (True, True)
    assert stored(rig, "main.py.bak") == OTHER_PROGRAM

    # A half-typed line is dropped. The change also starts a new capture, which keeps it short.
    rig.type(b"chip dw06", until=b"dw06")
    calibration = rig.document("calibrate", "--point=3=3.01", "--point=4=4.02")
    rig.change("load short")
    tripped_s = wait_for(lambda: not pico.discharge and pico.time_s)
    wait_for(lambda: pico.time_s > tripped_s + 0.07, 120)
    rig.printed("record", "--capture", "-o", tmp_path / "trip.csv")
    own = boards_events(tmp_path / "trip.csv")
    assert [faults for _, faults in own] == [["short_circuit"]]
    assert replayed_events(document("replay", tmp_path / "trip.csv")) == own

    rig.change("load none")
    newer = files.firmware_files(BOARD)
    newer["main.py"] += b"# A later release.\n"
    monkeypatch.setattr(files, "firmware_files", lambda board: files.with_manifest(newer))
    report = rig.document("flash")
    assert (report["written"], report["renamed"]) == (["main.py", "manifest.json"], {})
    assert stored(rig, "main.py") == newer["main.py"]
    assert (report["status"]["chip"], pico.charge, pico.discharge) == ("dw01", True, True)
    with link.connect(rig.port) as console:
        assert link.fields(console.request("calibration")) == {
            key: str(value) for key, value in calibration.items()
        }
        assert link.fields(console.request("log"))["tripped"] == "short_circuit"
    assert b'"overcharge": "4.2V"' in stored(rig, "data/a/settings")
    assert pico.watchdog_resets == 0
