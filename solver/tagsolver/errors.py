"""The errors that callers are meant to catch, and the progress callback through which a job is cancelled."""

from collections.abc import Callable


class InputError(ValueError):
    """The input is impossible, or past a limit.

    It is a `ValueError`. Its message is meant for the user: it gives the cause, and for a fault in a file it names the
    file and the line. The commands print that message and exit with status 2.
    """


class Cancelled(Exception):
    """Raised by a progress callback to end a long job early."""


Progress = Callable[[float], None]
"""Told the share of a job that is done, from 0 to 1. It may raise `Cancelled`."""


def part_of(progress: Progress, at: int, parts: int) -> Progress:
    """The progress of one of several equal parts of a job, counted from 0."""
    return lambda done: progress((at + done) / parts)


def unwatched(done: float) -> None:
    """The progress callback of a job that nobody is watching."""
