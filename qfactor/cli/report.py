"""`qfactor report`: one interactive page."""

from pathlib import Path
from typing import Annotated, Any

import typer

from qfactor import matching
from qfactor.cli import console, options, output, parsing
from qfactor.cli.match_flags import MatchFlags
from qfactor.errors import InputError

_MOST_BOUND_POINTS = 101


def command(
    context: typer.Context,
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="A built-in antenna, such as two-dipoles, a Touchstone, mesh, CAD or design file, "
            "a saved solution, or the folder of a study.",
        ),
    ],
    wishes: MatchFlags,
    flags: options.SourceFlags,
    out: Annotated[Path, options.written("-o", "--output", help="The page to write.")] = Path(
        "report.html"
    ),
    freq: options.Freq = None,
    band: options.Band = None,
    feed: options.Feed = "equal",
    at: Annotated[
        str | None, options.option("--at", metavar="FREQ", help="Open at this frequency.")
    ] = None,
    bound_points: Annotated[
        int,
        options.option(
            "--bound-points", metavar="N", help="Find the Q bound at N frequencies; 0 skips it."
        ),
    ] = 5,
    no_match: Annotated[
        bool, options.option("--no-match", help="Leave matching out.", panel="Matching")
    ] = False,
) -> None:
    """One interactive page that works offline: Q, feeds, currents, the bound and matching."""
    from qfactor.report import write_report, writing

    bands, spec = parsing.parse_bands(band), parsing.parse_feed(feed)
    shown_at, keywords = parsing.parse_frequency(at), wishes.keywords()
    if not 0 <= bound_points <= _MOST_BOUND_POINTS:
        raise InputError(f"--bound-points {bound_points}: give 0 to {_MOST_BOUND_POINTS}")
    output.check_outputs(source, others=[out])
    writing.check_name(out)
    given = _given(context)

    opened = flags.open(source, freq, band=writing.span(bands))
    bands = writing.target_bands(opened, bands)
    match: Any = False
    if bands and not no_match:
        with console.progress("Matching") as progress:
            match = matching.match(opened.antenna, bands, progress=progress, **keywords)
    with console.progress("Bounding Q") as progress:
        write_report(
            opened,
            out,
            band=bands,
            match=match,
            bound_points=bound_points,
            feed=spec,
            at=shown_at,
            command=_words(source, given),
            inputs=[source],
            warned=console.warned(),
            progress=progress,
        )
    output.wrote(out)


def _given(context: typer.Context) -> dict[str, Any]:
    """The flags on the command line, by their long names, with their values."""
    return {
        max(flag.opts, key=len): context.params[flag.name]
        for flag in context.command.params
        if flag.name and flag.opts[0].startswith("-")
        if (origin := context.get_parameter_source(flag.name)) and origin.name == "COMMANDLINE"
    }


def _words(source: str, given: dict[str, Any]) -> list[str]:
    """The command that repeats this run."""
    words = ["qfactor", "report", f"./{source}" if source.startswith("-") else source]
    for flag, value in given.items():
        for each in value if isinstance(value, list | tuple) else [value]:
            words += [flag] if each is True else [flag, str(each)]
    return words
