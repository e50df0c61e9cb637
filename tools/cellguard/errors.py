"""The one exception that the host tools raise for something a user can put right."""


class CellguardError(Exception):
    """Bad input or a missing resource. The message is one line that names the cause."""
