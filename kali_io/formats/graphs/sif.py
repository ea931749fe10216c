"""Cytoscape's SIF: a line of source, relation and target for each edge."""

import re

from kali_io.formats.graphs.edges import signed_edges
from kali_io.formats.registry import Written
from kali_io.formats.text.rules import encoded
from kali_io.model.model import Model

_RELATIONS = {"positive": "activates", "negative": "inhibits", "dual": "dual"}


def legal_id(name: str) -> str:
    """White space would split a column, and a spreadsheet would run what starts like a formula."""
    name = re.sub(r'[\s"]', "_", name)
    return f"v_{name}" if name.startswith(("=", "+", "-", "@")) else name


def write(model: Model) -> Written:
    edges, changes = signed_edges(model)
    linked = {name for edge in edges for name in (edge.source, edge.target)}
    lines = [f"{edge.source}\t{_RELATIONS[edge.sign]}\t{edge.target}" for edge in edges]
    lines += [variable.id for variable in model.variables if variable.id not in linked]
    return Written(encoded(lines), changes=changes)
