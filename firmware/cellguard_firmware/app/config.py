"""The user's settings and calibration, and their two copies in flash."""

from ..core.profile import Profile
from . import sealed
from .board import Board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FORMAT = 1
FILES = ("settings.a", "settings.b")
# Each correction, and the most that a working board could need.
CALIBRATION_LIMITS = {"cell_gain_ppm": 30_000, "cell_offset_uv": 100_000, "cs_offset_uv": 60_000}


class Config:
    """Settings that this board can run. Raises ValueError, naming the cause, for any other.

    A calibrated cell reading is `reading * (1 + cell_gain_ppm / 1e6) + cell_offset_uv`, and a
    calibrated CS reading `reading + cs_offset_uv`.
    """

    def __init__(
        self,
        board: Board,
        chip: str = "dw01-g",
        corner: str = "typ",
        changes: dict[str, str] | None = None,
        calibration: dict[str, int] | None = None,
    ) -> None:
        self.profile = Profile(chip, corner, changes, board.path_uohm)
        board.check(self.profile)
        self.calibration = {key: 0 for key in CALIBRATION_LIMITS}
        for key, value in (calibration or {}).items():
            if key not in CALIBRATION_LIMITS:
                raise ValueError(f"unknown correction '{key}'")
            if abs(value) > CALIBRATION_LIMITS[key]:
                raise ValueError(
                    f"{key}={value} is implausible: the limit is {CALIBRATION_LIMITS[key]}"
                )
            self.calibration[key] = value
        self.cell = board.scale("cell")
        self.cell.correct(self.calibration["cell_gain_ppm"], self.calibration["cell_offset_uv"])
        self.cs = board.scale("cs")
        self.cs.correct(0, self.calibration["cs_offset_uv"])

    def document(self) -> "dict[str, Any]":
        """What is stored."""
        return {
            "format": FORMAT,
            "chip": self.profile.chip,
            "corner": self.profile.corner,
            "changes": self.profile.changes,
            "calibration": self.calibration,
        }


class ConfigStore:
    """Both copies hold the same settings, and the first is always written first.

    So either is the user's latest confirmed change. Installing the firmware writes them, so a
    board with neither has lost its settings, and does not guess.
    """

    def __init__(self, folder: str) -> None:
        self._paths = [folder + "/" + name for name in FILES]
        self.copies_differ = False

    def load(self, board: Board) -> Config:
        """Raises ValueError if there are no settings that this board can run."""
        first, second = (sealed.load(path) for path in self._paths)
        self.copies_differ = first != second
        stored = first or second
        if not stored:
            raise ValueError("both copies of the settings are missing or damaged")
        if stored["format"] > FORMAT:
            raise ValueError("the settings were stored by newer firmware")
        return Config(
            board, stored["chip"], stored["corner"], stored["changes"], stored["calibration"]
        )

    def save(self, config: Config) -> None:
        for path in self._paths:
            sealed.save(path, config.document())
        self.copies_differ = False
