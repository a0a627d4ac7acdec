"""Errors that end a command with one line instead of a traceback."""


class UserError(ValueError):
    """A wrong setting or file. The message says what to change."""


class CellsFailed(RuntimeError):
    """The run went to its end, but some cells raised an error."""
