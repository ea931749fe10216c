"""``kali check``: what is suspect in a model."""

from collections import Counter
from typing import Annotated

import typer

import kali_io
from kali_engine.cli import batch
from kali_engine.cli.console import results
from kali_io.analysis.checking import Finding


def check(
    models: Annotated[
        list[str],
        typer.Argument(
            metavar="MODEL...", help="Model files, folders of them, references, or - for standard input."
        ),
    ],
    levels: Annotated[
        int | None, typer.Option(metavar="H", help="Read plain equations in Zadeh logic with H values.")
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 1 if anything is found.")
    ] = False,
    offline: Annotated[bool, typer.Option("--offline", help="Take references from the cache alone.")] = False,
) -> None:
    """Report libSBML's findings, undeclared inputs, look-alike names, idle regulators and wrong signs."""
    everything: list[Finding] = []

    def check_one(source: str) -> list[object]:
        model = kali_io.read(source, levels=levels, offline=offline)
        findings = kali_io.check(model)
        everything.extend(findings)
        for finding in findings:
            results.print(f"{source}: {finding.kind}: {finding.message}", soft_wrap=True)
        kinds = Counter(finding.kind for finding in findings)
        return [len(model.variables), ", ".join(f"{kind}: {n}" for kind, n in kinds.items()) or "none"]

    if batch.is_batch(models):
        batch.run_batch(batch.list_inputs(models), ["variables", "findings"], check_one)
    else:
        variables, _ = check_one(models[0])
        found = f"{len(everything):,} finding{'s' * (len(everything) > 1)}" if everything else "nothing found"
        results.print(
            f"{models[0]}: {variables:,} variable{'s' * (variables != 1)}, {found}.", soft_wrap=True
        )
    if strict and everything:
        raise typer.Exit(1)
