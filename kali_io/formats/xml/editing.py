"""Changing a document in place, so that what is added is indented and the rest stays as it was."""

from collections.abc import Mapping
from typing import Any

from lxml import etree

from kali_io.formats.xml.parsing import Element
from kali_io.formats.xml.values import legal

_INDENT = "  "


def serialize(root: Element, doctype: str | None = None) -> bytes:
    body: bytes = etree.tostring(root.getroottree(), encoding="utf-8", doctype=doctype)  # type: ignore[assignment,arg-type]
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + body + b"\n"


def declare(root: Element, prefix: str, uri: str) -> None:
    """Declare a namespace on the root, unless it or its prefix is there already."""
    if prefix not in root.nsmap and uri not in root.nsmap.values():
        # lxml has no other way to add one, and this one drops the unused prefixes that are not listed.
        in_use = {name for _, (name, _) in etree.iterwalk(root, events=("start-ns",)) if name}
        etree.cleanup_namespaces(root, top_nsmap={prefix: uri}, keep_ns_prefixes=[prefix, *in_use])


def add(
    parent: Element,
    tag: str,
    attributes: Mapping[str, str] | None = None,
    *,
    before: Element | None = None,
    namespaces: Mapping[Any, str] | None = None,
) -> Element:
    """A new child on a line of its own: the last one, or the one ahead of ``before``."""
    outer = "\n" + _INDENT * sum(1 for _ in parent.iterancestors())
    values = {name: legal(value) for name, value in (attributes or {}).items()}
    child = etree.SubElement(parent, tag, values, namespaces)
    if before is not None:
        before.addprevious(child)
        child.tail = outer + _INDENT
        return child
    previous = child.getprevious()
    if previous is None:
        parent.text = (parent.text or "").rstrip() + outer + _INDENT
    else:
        previous.tail = (previous.tail or "").rstrip() + outer + _INDENT
    child.tail = outer
    return child


def remove(element: Element) -> None:
    """Take an element out with its line, but not the text that follows it."""
    parent, previous = element.getparent(), element.getprevious()
    assert parent is not None
    lead = (parent.text if previous is None else previous.tail) or ""
    joined = lead.rstrip() + (element.tail or "")
    if previous is None:
        parent.text = joined
    else:
        previous.tail = joined
    parent.remove(element)


def move_to_end(element: Element, parent: Element) -> None:
    remove(element)
    place = add(parent, "place")
    element.tail = place.tail
    parent.replace(place, element)


def set_attribute(element: Element, name: str, value: object) -> None:
    """Set an attribute, or delete it when the value is None."""
    if value is not None:
        element.set(name, legal(str(value)))
    elif name in element.attrib:
        del element.attrib[name]
