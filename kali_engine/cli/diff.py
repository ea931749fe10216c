"""``kali diff``: whether two files have the same rules."""

from typing import Annotated

import typer

import kali_io
from kali_engine.cli.console import results, warn
from kali_io import Model, OptionError


def diff(
    first: Annotated[
        str, typer.Argument(metavar="A", help="A model file, a reference, or - for standard input.")
    ],
    second: Annotated[str, typer.Argument(metavar="B", help="Another, in any format.")],
    levels: Annotated[
        int | None, typer.Option(metavar="H", help="Read plain equations in Zadeh logic with H values.")
    ] = None,
    offline: Annotated[bool, typer.Option("--offline", help="Take references from the cache alone.")] = False,
) -> None:
    """Prove that two models have the same rules, or give a state in which they differ and exit with 1."""
    if first == second == "-":
        raise OptionError("Standard input can be only one of the two models. Give a file for the other.")
    comparison = kali_io.diff(_read(first, levels, offline), _read(second, levels, offline))
    for line in (
        *(f"note: {note}" for note in comparison.notes),
        *(d.message for d in comparison.differences),
    ):
        results.print(line, soft_wrap=True)
    if comparison.same:
        results.print(
            f"Proved: the rules are the same, for all {comparison.compared:,} variables.", soft_wrap=True
        )
    else:
        count = len(comparison.differences)
        results.print(f"The models differ in {count:,} place{'s' * (count > 1)}.")
        raise typer.Exit(1)


def _read(source: str, levels: int | None, offline: bool) -> Model:
    try:
        model = kali_io.read(source, levels=levels, offline=offline)
    except OptionError:
        # --levels may be meant for the other file, while this one has levels of its own.
        if levels is None or source == "-":
            raise
        model = kali_io.read(source, offline=offline)
    for remark in model.remarks:
        warn(f"{model.title}: {remark}")
    return model
