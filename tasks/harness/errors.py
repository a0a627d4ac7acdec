"""Errors that end a command with one line instead of a traceback."""

import io
import sys


class UserError(ValueError):
    """A wrong setting or file. The message says what to change."""


class CellsFailed(RuntimeError):
    """The run went to its end, but some cells raised an error."""


class Skip(Exception):
    """Raised by `measure` for a cell that cannot run. The message is the recorded reason."""


def print_any_text() -> None:
    """Let a console that lacks characters such as ± or θ show escapes instead of failing."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
