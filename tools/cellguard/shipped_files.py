"""Where the boards, examples and start-up scripts are, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent.parent

BOARDS = _ROOT / "boards"
EXAMPLES = _ROOT / "examples"
SCRIPTS = _ROOT / "firmware"
