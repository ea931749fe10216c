"""What an SBML document holds beyond the fields of a model, so that its loss can be reported."""

from collections import Counter

from kali_io.formats.sbml.annotation import find_ours, is_ours
from kali_io.formats.sbml.layout import LAYOUTS
from kali_io.formats.sbml.transitions import Transition
from kali_io.formats.sbml.vocabulary import LAYOUT, QUAL, RDF, SPECIES, core_of
from kali_io.formats.xml import Element, local_name

_QUALIFIERS = "{http://biomodels.net/"


def describe_extras(model: Element, transitions: list[Transition]) -> tuple[str, ...]:
    core = core_of(model)
    described = (core + "notes", core + "annotation")
    counts: Counter[str] = Counter()
    for transition in transitions:
        for kind, elements in (
            ("transition", [transition.element]),
            ("regulation", transition.inputs + transition.outputs),
            ("function term", [term for _, term in transition.terms]),
        ):
            counts[kind] += sum(1 for one in elements if len(one) and one[0].tag in described)
    extras = [f"the notes or annotations of {_counted(n, kind)}" for kind, n in counts.items() if n]

    has_history, foreign = False, set()
    for owner in (model, *model.iterfind(SPECIES)):
        for annotation in owner.iterchildren(core + "annotation"):
            for child in annotation:
                if child.tag == RDF + "RDF":
                    has_history = has_history or _has_history(child)
                elif not is_ours(child):
                    foreign.add(child.tag[1:].partition("}")[0] if "}" in child.tag else child.tag)
    if has_history:
        extras.append("the creators, dates and other RDF that is not a link")
    extras += [f"the annotations in {namespace}" for namespace in sorted(foreign)]
    if find_ours(model, "results"):
        extras.append("the results that kali stored in it")

    for child in model:
        if child.tag == core + "listOfCompartments":
            if len(child) > 1:
                extras.append(f"its {len(child)} compartments")
        elif child.tag not in (*described, LAYOUT + "listOfLayouts") and not child.tag.startswith(QUAL):
            extras.append(f"its <{local_name(child)}>")
    if model.find(LAYOUTS) is not None:
        extras.append("the sizes and styles of its layout")
    return tuple(extras)


def _has_history(rdf: Element) -> bool:
    return any(not relation.tag.startswith(_QUALIFIERS) for description in rdf for relation in description)


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
