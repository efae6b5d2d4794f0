"""The `qfactor` command."""

import gc
import importlib
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from mom.errors import SolverError
from qfactor.cli import console
from qfactor.cli.groups import expand_groups
from qfactor.errors import InputError

__all__ = ["main", "run"]

# Each is a module of this package with a function `command`, in the order of `--help`.
COMMANDS = (
    "q",
    "solve",
    "check",
    "match",
    "screen",
    "bandwidth",
    "bound",
    "modes",
    "report",
)

_OBJECTS_PER_COLLECTION = 100_000
_BAD_INPUT = 2
_INTERRUPTED = 130


def run() -> NoReturn:
    """The `qfactor` process.

    Imports make many objects and no garbage. Searching them for cycles, again and again at first
    and once more at the end, would take a fifth of a short run.
    """
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    status = main()
    gc.freeze()
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    with console.session():
        try:
            program = typer.main.get_command(_app(arguments[0]))
            status = program.main(arguments, prog_name="qfactor", standalone_mode=False) or 0
        except typer.TyperException as error:
            asked = f"qfactor {arguments[0]}" if arguments[0] in COMMANDS else "qfactor"
            return _fail(f"{error.format_message()} (see {asked} --help)")
        except (InputError, SolverError) as error:
            return _fail(str(error))
        except OSError as error:
            return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        except MemoryError:
            return _fail("out of memory: use a coarser mesh or fewer frequencies")
        except KeyboardInterrupt:
            status = _INTERRUPTED
        if status == _INTERRUPTED:
            console.tell("interrupted")
        return status


def _fail(message: str) -> int:
    console.tell(f"error: {message}")
    return _BAD_INPUT


def _app(first_argument: str) -> typer.Typer:
    """The application. Where a command is named, the others are not even imported."""
    app = typer.Typer(
        add_completion=False, context_settings={"help_option_names": ["-h", "--help"]}
    )
    app.callback()(_qfactor)
    for name in [first_argument] if first_argument in COMMANDS else COMMANDS:
        app.command(name)(expand_groups(importlib.import_module(f"{__name__}.{name}").command))
    return app


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        console.say(f"qfactor {version('antenna-qfactor')}")
        raise typer.Exit


def _qfactor(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """How much bandwidth can this antenna reach?

    Start with: qfactor q two-dipoles --plot two-dipoles.png
    """
