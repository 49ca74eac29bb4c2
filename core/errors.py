"""The error that users are meant to read."""

import errno


class InputError(ValueError):
    """A file, parameter or request that cannot be used; the message names the cause."""


def explain(error: BaseException) -> str:
    """Put any failure into one line for a user."""
    if isinstance(error, InputError):
        text = str(error)
    elif isinstance(error, MemoryError):
        text = "There is not enough memory for this. Pick fewer channels or a shorter stretch."
    elif isinstance(error, OSError) and error.errno == errno.ENOSPC:
        text = "The disk is full. Free some space and try again."
    elif isinstance(error, OSError) and error.strerror:
        text = f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    else:
        text = f"Unexpected {type(error).__name__}: {error}"
    return " ".join(text.split())
