"""The notes and RDF links of a model or a species."""

from collections.abc import Callable
from itertools import groupby

from lxml import etree

from kali_io.formats.sbml.vocabulary import RDF, XHTML, core_of, reference, uri
from kali_io.formats.xml import Element, add, legal, local_name, remove, tidy
from kali_io.model.model import DEFAULT_QUALIFIER

Links = tuple[tuple[str, str], ...]

# The class of the block of notes that kali writes about results. It is no part of the model's own notes.
RESULTS_CLASS = "kali-results"

_VOCABULARIES = {
    "bqbiol": "{http://biomodels.net/biology-qualifiers/}",
    "bqmodel": "{http://biomodels.net/model-qualifiers/}",
}
_PREFIXES = {uri(namespace): prefix for prefix, namespace in _VOCABULARIES.items()}
_BREAKS = {
    **dict.fromkeys(("p", "div", "pre", "table", "ul", "ol", "h1", "h2", "h3", "h4", "h5", "h6"), "\n\n"),
    **dict.fromkeys(("br", "li", "tr"), "\n"),
    **dict.fromkeys(("td", "th"), " "),
}


def read_metadata(element: Element, core: str) -> tuple[str, Links]:
    """The notes as plain text, and the links as (qualifier, URI) pairs."""
    notes, links = "", []
    for child in element:
        if child.tag == core + "notes":
            notes = _plain_text(child)
        elif child.tag == core + "annotation":
            for qualifier, relation in _relations(child):
                resources = (item.get(RDF + "resource") for item in relation.iter(RDF + "li"))
                links += [(qualifier, resource) for resource in resources if resource]
    return notes, tuple(links)


def _relations(annotation: Element) -> list[tuple[str, Element]]:
    found = []
    for rdf in annotation.iterchildren(RDF + "RDF"):
        for description in rdf.iterchildren(RDF + "Description"):
            for relation in description.iterchildren("*"):
                namespace, _, name = relation.tag[1:].partition("}")
                if namespace in _PREFIXES:
                    found.append((f"{_PREFIXES[namespace]}:{name}", relation))
    return found


def _plain_text(notes: Element) -> str:
    pieces: list[str | None] = []
    walk = etree.iterwalk(notes, events=("start", "end"))
    for event, element in walk:
        name = local_name(element)
        if event == "end":
            pieces += (_BREAKS.get(name), element.tail if element is not notes else None)
        elif name == "head" or element.get("class") == RESULTS_CLASS:
            walk.skip_subtree()  # type: ignore[attr-defined]
        else:
            pieces += ("\n\n" if name == "p" else None, element.text)
    return tidy("".join(filter(None, pieces)))


def part(element: Element, name: str) -> Element:
    """The <notes> or the <annotation> of an element, created in its due place if need be."""
    core = core_of(element)
    found = element.find(core + name)
    if found is not None:
        return found
    later = (child for child in element.iterchildren("*") if child.tag != core + "notes")
    return add(element, core + name, before=next(later, None))


def notes_body(element: Element) -> Element:
    """Where a block of XHTML can be added to an element's notes."""
    notes = part(element, "notes")
    body = next(notes.iter(XHTML + "body"), None)
    if body is not None:
        return body
    return notes if len(notes) else add(notes, XHTML + "body", namespaces={None: uri(XHTML)})


def drop_if_empty(element: Element | None) -> None:
    """Remove an element that holds nothing, and the notes or annotation that this leaves empty."""
    while element is not None and local_name(element) in (
        "body",
        "notes",
        "annotation",
        "RDF",
        "Description",
    ):
        if len(element) or (element.text or "").strip():
            return
        parent = element.getparent()
        remove(element)
        element = parent


def write_notes(element: Element, notes: str) -> None:
    for old in element.findall(core_of(element) + "notes"):
        remove(old)
    if notes := tidy(legal(notes)):
        body = notes_body(element)
        for paragraph in notes.split("\n\n"):
            block = add(body, XHTML + "p")
            block.text, *lines = paragraph.split("\n")
            for line in lines:
                etree.SubElement(block, XHTML + "br").tail = line


def write_links(element: Element, links: Links, new_id: Callable[[str], str]) -> None:
    """Replace the links of an element, and nothing else of its annotation."""
    annotation = part(element, "annotation")
    for _, relation in _relations(annotation):
        description = relation.getparent()
        remove(relation)
        if not links:
            drop_if_empty(description)
    if not links:
        if annotation.getparent() is not None:
            drop_if_empty(annotation)
        return
    if not element.get("metaid"):
        element.set("metaid", new_id(f"meta_{reference(element, 'id')}"))
    description = annotation.find(f"{RDF}RDF/{RDF}Description")
    if description is None:
        namespaces = {prefix: uri(namespace) for prefix, namespace in {"rdf": RDF, **_VOCABULARIES}.items()}
        rdf = annotation.find(RDF + "RDF")
        rdf = add(annotation, RDF + "RDF", namespaces=namespaces) if rdf is None else rdf
        description = add(rdf, RDF + "Description", {RDF + "about": f"#{element.get('metaid')}"})
    for qualifier, group in groupby(links, key=lambda link: link[0]):
        bag = add(add(description, _relation_tag(qualifier)), RDF + "Bag")
        for _, resource in group:
            add(bag, RDF + "li", {RDF + "resource": resource})


def is_qualifier(qualifier: str) -> bool:
    prefix, _, name = qualifier.partition(":")
    return prefix in _VOCABULARIES and name.isascii() and name.isidentifier()


def _relation_tag(qualifier: str) -> str:
    prefix, _, name = (qualifier if is_qualifier(qualifier) else DEFAULT_QUALIFIER).partition(":")
    return _VOCABULARIES[prefix] + name
