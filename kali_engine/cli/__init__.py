"""The ``kali`` command. Each module here is one subcommand, or a part that several share."""

import sys

import typer

from kali_engine.cli.check import check
from kali_engine.cli.console import messages
from kali_engine.cli.convert import convert
from kali_engine.cli.diff import diff
from kali_engine.cli.fetch import fetch
from kali_engine.cli.report import report
from kali_io import KaliError

app = typer.Typer(
    help="Find drug targets in logical models of disease, and convert the models without loss.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(convert)
app.command()(check)
app.command()(diff)
app.command()(fetch)
app.command()(report)


@app.callback()
def _root() -> None:
    pass


def main() -> None:
    try:
        app(prog_name="kali")
    except KaliError as error:
        messages.print(f"error: {error}", style="red")
        sys.exit(2)
