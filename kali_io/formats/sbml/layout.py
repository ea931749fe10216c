"""Where species are drawn, in the layout package."""

from collections.abc import Callable, Collection, Mapping

from kali_io.formats.sbml.vocabulary import LAYOUT, attribute, reference, uri
from kali_io.formats.xml import Element, add, coordinates, declare, number_text, remove

Position = tuple[float, float]

LAYOUTS = f"{LAYOUT}listOfLayouts/{LAYOUT}layout"

# The size of a node in GINsim.
WIDTH, HEIGHT = 45, 25


def read_positions(model: Element) -> dict[str, Position]:
    """The top left corner of each species' first glyph."""
    positions = {}
    for species, corner in _corners(model).items():
        if point := coordinates(attribute(corner, "x", LAYOUT), attribute(corner, "y", LAYOUT)):
            positions[species] = point
    return positions


def _glyphs(model: Element) -> list[Element]:
    return model.findall(f"{LAYOUTS}/*/{LAYOUT}generalGlyph")


def _corners(model: Element) -> dict[str, Element]:
    corners: dict[str, Element] = {}
    for glyph in _glyphs(model):
        for corner in glyph.iter(LAYOUT + "position"):
            corners.setdefault(reference(glyph, "reference", LAYOUT), corner)
            break
    return corners


def rename_glyphs(model: Element, new_ids: Mapping[str, str]) -> None:
    for glyph in _glyphs(model):
        if (species := reference(glyph, "reference", LAYOUT)) in new_ids:
            glyph.set(LAYOUT + "reference", new_ids[species])


def write_positions(
    model: Element, moved: Mapping[str, Position | None], new_id: Callable[[str], str]
) -> None:
    """Move, add or (for None) delete the glyphs of some species."""
    for glyph in _glyphs(model):
        species = reference(glyph, "reference", LAYOUT)
        if species in moved and moved[species] is None:
            group = glyph.getparent()
            remove(glyph)
            if group is not None and next(group.iterchildren("*"), None) is None:
                remove(group)
    placed = {species: point for species, point in moved.items() if point}
    if not placed:
        return
    corners, group = _corners(model), _glyph_list(model, placed, new_id)
    for species, (x, y) in placed.items():
        corner = corners.get(species)
        if corner is None:
            ids = {LAYOUT + "id": new_id(f"glyph_{species}"), LAYOUT + "reference": species}
            box = add(add(group, LAYOUT + "generalGlyph", ids), LAYOUT + "boundingBox")
            corner = add(box, LAYOUT + "position")
            add_dimensions(box)
        corner.set(LAYOUT + "x", number_text(x))
        corner.set(LAYOUT + "y", number_text(y))


def _glyph_list(model: Element, placed: Mapping[str, Position], new_id: Callable[[str], str]) -> Element:
    layout = model.find(LAYOUTS)
    if layout is None:
        root = model.getroottree().getroot()
        declare(root, "layout", uri(LAYOUT))
        root.set(LAYOUT + "required", "false")
        layouts = model.find(LAYOUT + "listOfLayouts")
        layouts = add(model, LAYOUT + "listOfLayouts") if layouts is None else layouts
        layout = add(layouts, LAYOUT + "layout", {LAYOUT + "id": new_id("layout")})
        add_dimensions(layout, placed.values())
    group = layout.find(LAYOUT + "listOfAdditionalGraphicalObjects")
    return add(layout, LAYOUT + "listOfAdditionalGraphicalObjects") if group is None else group


def add_dimensions(parent: Element, corners: Collection[Position] = ()) -> None:
    """Give a layout room for glyphs at these corners, or a bounding box room for one."""
    right, bottom = (max([0, *(corner[axis] for corner in corners)]) for axis in (0, 1))
    size = {LAYOUT + "width": number_text(right + WIDTH), LAYOUT + "height": number_text(bottom + HEIGHT)}
    add(parent, LAYOUT + "dimensions", size, before=parent.find(LAYOUT + "listOfAdditionalGraphicalObjects"))
