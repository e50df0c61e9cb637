"""Reads the TOML files that people write: profiles, scenarios and board definitions."""

import tomllib
from pathlib import Path
from typing import Any

from .errors import CellguardError


def read_toml(path: Path, kind: str, newest_format: int = 1) -> dict[str, Any]:
    """A TOML file's table, less its `format` key. `kind` names it in errors."""
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise CellguardError(f"{path}: not a TOML {kind}: {error}") from None
    version = table.pop("format", 1)
    if version not in range(1, newest_format + 1):
        raise CellguardError(f"{path}: {kind} format {version!r} needs a newer cellguard")
    return table
