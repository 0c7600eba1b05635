"""What the command's exit status and messages become."""

from typing import Any


class Error(Exception):
    """The command failed."""


class InputError(Error, ValueError):
    """The problem or the request cannot be answered as it stands."""


class BinaryNotFound(Error, FileNotFoundError):
    """The command is not installed where the client looks for it."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped the search. `result` is the best so far, or None if there was none yet."""

    def __init__(self, result: Any = None) -> None:
        super().__init__()
        self.result = result


class InfostructWarning(UserWarning):
    """A warning from the command."""
