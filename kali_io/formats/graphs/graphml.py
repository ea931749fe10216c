"""GraphML, as Cytoscape, yEd, igraph and NetworkX read it."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from kali_io.formats.graphs.edges import signed_edges
from kali_io.formats.registry import Written
from kali_io.model.model import Model

# By id: what a key is for, its name and its type.
_KEYS = {
    "title": ("graph", "name", "string"),
    "name": ("node", "name", "string"),
    "max_level": ("node", "max_level", "int"),
    "x": ("node", "x", "double"),
    "y": ("node", "y", "double"),
    "sign": ("edge", "sign", "string"),
}


def legal_id(name: str) -> str:
    """Text without the characters that XML cannot hold."""
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "_", name)


def write(model: Model) -> Written:
    edges, changes = signed_edges(model)
    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    for key, (owner, name, kind) in _KEYS.items():
        SubElement(root, "key", {"id": key, "for": owner, "attr.name": name, "attr.type": kind})
    graph = SubElement(root, "graph", edgedefault="directed")
    _add_data(graph, title=model.name)
    for variable in model.variables:
        x, y = variable.position or (None, None)
        node = SubElement(graph, "node", id=variable.id)
        _add_data(node, name=variable.name or variable.id, max_level=variable.max_level, x=x, y=y)
    for edge in edges:
        _add_data(SubElement(graph, "edge", source=edge.source, target=edge.target), sign=edge.sign)
    indent(root)
    return Written(tostring(root, encoding="utf-8", xml_declaration=True) + b"\n", changes=changes)


def _add_data(owner: Element, **values: object) -> None:
    for key, value in values.items():
        if value is not None:
            SubElement(owner, "data", key=key).text = legal_id(str(value))
