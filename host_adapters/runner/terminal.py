"""What the commands print."""

import contextlib
import faulthandler
import io
import os
import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import click

T = TypeVar("T")
_LOG_EVERY_SECONDS = 5
_STDERR = 2
_OPENEXR_WARNING = "Warning: Exception raised"


class _Output(io.TextIOWrapper):
    """Standard output without the warning that OpenEXR prints beside each read error."""

    _dropping = False

    def write(self, text: str) -> int:
        if isinstance(text, str) and (self._dropping or text.startswith(_OPENEXR_WARNING)):
            self._dropping = not text.endswith("\n")
            return len(text)
        return super().write(text)


def silence_libraries() -> None:
    """Native libraries describe a bad file in their own words; Tonefold's one line is enough.

    `TONEFOLD_DEBUG=1` lets them speak.
    """
    if os.environ.get("TONEFOLD_DEBUG") or sys.stdout is None or sys.stderr is None:
        return
    lenient = {"errors": "backslashreplace", "line_buffering": True}
    sys.stdout = _Output(sys.stdout.buffer, sys.stdout.encoding, **lenient)  # type: ignore[arg-type]
    os.environ.setdefault("TI_ENABLE_PYBUF", "0")  # or Taichi would take this for a notebook
    if sys.platform != "win32":  # where a console cannot be reopened without losing Unicode
        kept = os.fdopen(os.dup(_STDERR), "wb")
        sys.stderr = io.TextIOWrapper(kept, sys.stderr.encoding, **lenient)  # type: ignore[arg-type]
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDERR)


def report_trouble() -> None:
    """Prints Python's warnings as one line each, and a native crash with the place it came from.

    Call it after `silence_libraries`, which would otherwise hide a crash too.
    """
    if sys.stderr is not None:
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        faulthandler.enable(sys.stderr, all_threads=False)


def say(message: str) -> None:
    click.echo(message, sys.stdout)


def warn(message: str) -> None:
    click.echo(f"{click.style('warning:', 'yellow')} {message}", sys.stderr)


def error(message: str) -> None:
    click.echo(f"{click.style('error:', 'red')} {message}", sys.stderr)


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def table(title: str, rows: Iterable[Sequence[str]]) -> None:
    formatter = click.HelpFormatter(max_width=120)
    with formatter.section(title):
        formatter.write_dl([(name, text) for name, text in rows] or [("none", "")])
    say(formatter.getvalue())


def busy(label: str) -> contextlib.AbstractContextManager[object]:
    """A spinner on a terminal, for work of unknown length."""
    if not sys.stderr.isatty():
        return contextlib.nullcontext()
    from rich.console import Console

    return Console(file=sys.stderr).status(label)


def progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """A bar on a terminal, and a line every few seconds in a log."""
    if total > 1 and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import track

        yield from track(items, label, total, console=Console(file=sys.stderr), transient=True)
        return
    logged = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - logged > _LOG_EVERY_SECONDS and done < total:
            logged = time.monotonic()
            click.echo(f"{label}: {done} of {total}", sys.stderr)
