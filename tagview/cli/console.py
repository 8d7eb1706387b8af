"""What the commands print: a summary on standard output, and warnings and progress on standard error."""

import json
import math
import sys
import time
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from tagsolver.limits import Countdown
from tagview.results.report import Outcome, Report, write_report


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity, so those become null."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_strict, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def finish(args: Namespace, outcome: Outcome) -> None:
    warn(outcome.notes)
    if args.json:
        warn(outcome.warnings)
        print(json.dumps(_strict(outcome.summary)))
        return
    print("\n".join(outcome.lines))
    written = outcome.written
    if len(written) > 6:
        folder = min((path.parent for path in written), key=lambda parent: len(parent.parts))
        print(f"Wrote {len(written)} files in {folder if folder.parts else 'this folder'}")
    elif written:
        print("Wrote " + ", ".join(map(str, written)))


def finish_report(args: Namespace, report: Report, *written: Path | None, warnings: Sequence[str] = ()) -> None:
    saved, notes = write_report(report, args.output) if args.output else ([], ())
    finish(args, Outcome(report.summary, [str(report)], [*saved, *filter(None, written)], notes, warnings))


def finish_with_map(args: Namespace, report: Report) -> None:
    if args.map:
        from tagview.views.export.stills import save_figures

        save_figures(report.figures[:1], args.map)
    finish_report(args, report, args.map, warnings=report.summary["notes"])


class StatusLine:
    """A line of progress. It is rewritten on a terminal, and added to a log every few seconds."""

    def __init__(self, label: str) -> None:
        self.label, self.terminal = label, bool(sys.stderr and sys.stderr.isatty())
        self.next, self.width = time.monotonic() + 0.5, 0
        self.countdown = Countdown()

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self.width:
            print("\r" + " " * self.width + "\r", end="", file=sys.stderr, flush=True)

    def __call__(self, done: float) -> None:
        self.say(f"{self.label}: {self.countdown.text(done)}")

    def say(self, text: str) -> None:
        if (now := time.monotonic()) >= self.next:
            self.next = now + (0.1 if self.terminal else 2.0)
            print(
                "\r" + text.ljust(self.width) if self.terminal else text,
                end="" if self.terminal else "\n",
                file=sys.stderr,
                flush=True,
            )
            self.width = max(self.width, len(text)) * self.terminal
