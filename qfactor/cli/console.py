"""The terminal: results go to standard output, and all other words to standard error."""

import codecs
import io
import sys
import time
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr
from typing import Any

from qfactor.cli.compiling import on_first_compile

# A log gets a line of progress this often, in seconds, where a terminal gets a moving bar.
_LOG_INTERVAL = 5.0
_SPELLED = {
    "Ω": "ohm",
    "ω": "w",
    "λ": "lambda",
    "°": "deg",
    "±": "+-",
    "×": "x",
    "–": "-",
    "─": "-",
}

_warned: dict[str, None] = {}


def say(text: str = "") -> None:
    """Write a line of the result."""
    print(printable(text), flush=True)


def tell(text: str) -> None:
    """Write a line that is no part of the result."""
    print(printable(text), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    """Give a warning, unless it was given already."""
    if message not in _warned:
        _warned[message] = None
        tell(f"warning: {message}")


def warned() -> list[str]:
    """The warnings given so far."""
    return list(_warned)


def printable(text: str) -> str:
    """Text without control characters, by which a name in a file could steer the terminal."""
    return "".join(
        ascii(c)[1:-1] if c != "\n" and unicodedata.category(c) in ("Cc", "Cs") else c for c in text
    )


@contextmanager
def session() -> Iterator[None]:
    """Route the library's warnings, and news of compiling, to standard error."""
    _warned.clear()
    codecs.register_error("spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell")
    notice = "compiling the numerical kernels; later runs reuse them"
    # With standard error closed, `print` would send its lines to standard output.
    stderr = redirect_stderr(sys.stderr or io.StringIO())
    with stderr, warnings.catch_warnings(), on_first_compile(lambda: tell(notice)):
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        yield


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Stand-ins for the symbols that a stream's encoding lacks."""
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    return "".join(_SPELLED.get(c, ascii(c)[1:-1]) for c in missing), error.end


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """A callback `(done, total)`. Nothing is shown, or imported, until it is first called."""
    bar: Any = None
    logged = time.monotonic()

    def draw(done: int, total: int) -> None:
        nonlocal bar
        if bar is None:
            bar = stack.enter_context(_progress_bar())
            bar.add_task(printable(label))
        bar.update(bar.task_ids[0], completed=done, total=total)

    def log(done: int, total: int) -> None:
        nonlocal logged
        if time.monotonic() - logged >= _LOG_INTERVAL:
            logged = time.monotonic()
            tell(f"{label}: {done} of {total}")

    with ExitStack() as stack:
        yield draw if sys.stderr.isatty() else log


def _progress_bar() -> Any:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
