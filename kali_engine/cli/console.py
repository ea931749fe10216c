"""The two streams of the command line: results on standard output, all else on standard error."""

from rich.console import Console

# Markup is off because labels such as AKT[0] and names from a model must be shown as they are.
results = Console(markup=False, highlight=False, emoji=False)
messages = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def warn(message: str) -> None:
    messages.print(f"warning: {message}", style="yellow")
