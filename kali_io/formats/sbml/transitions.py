"""Reading transitions: which species each one sets, and by what rule."""

from collections.abc import Mapping
from dataclasses import dataclass

from kali_io.errors import did_you_mean
from kali_io.formats.sbml.mathml import ConditionReader
from kali_io.formats.sbml.vocabulary import QUAL, attribute, level_attribute, reference, whole_number
from kali_io.formats.terms import find_overlap, one_term_a_level, rule_of_terms
from kali_io.formats.xml import Element, refusal
from kali_io.model.diagram import DiagramTooLargeError
from kali_io.model.expression import Expr

_EFFECTS = {"input": ("", "none"), "output": ("", "assignmentLevel")}


@dataclass(frozen=True)
class Transition:
    """A transition before its math is read. It has no ``default`` when it has no terms, and so no rule."""

    element: Element
    inputs: list[Element]
    outputs: list[Element]
    signs: list[tuple[str, str]]  # each input's species and declared sign
    targets: list[str]
    default: int | None
    terms: list[tuple[int, Element]]

    @property
    def owner(self) -> str:
        return " and ".join(self.targets)

    @property
    def highest_level(self) -> int:
        return max([self.default or 0, *(level for level, _ in self.terms)])


def outline(origin: str, element: Element, species: Mapping[str, Element]) -> Transition:
    inputs, outputs = _listed(element, "Inputs", "input"), _listed(element, "Outputs", "output")
    targets = list(dict.fromkeys(reference(output, "qualitativeSpecies") for output in outputs))
    owner = " and ".join(targets)
    if not outputs:
        name = reference(element, "id") or "without an id"
        raise refusal(origin, element, f"the transition {name} has no output. Add one, or delete it.")
    for output in outputs:
        if (target := reference(output, "qualitativeSpecies")) not in species:
            hint = did_you_mean(target[:80], species) or " Declare it as a qualitativeSpecies."
            raise refusal(origin, output, f"the output {target[:80]!r} is not a species.{hint}")
    for kind, elements in (("input", inputs), ("output", outputs)):
        for one in elements:
            if (effect := reference(one, "transitionEffect")) not in _EFFECTS[kind]:
                raise refusal(
                    origin,
                    one,
                    f"the transition to {owner} has an {kind} with the effect {effect[:40]!r}. "
                    "Consumption and production make a Petri net; "
                    f"in a logical model the effect is {_EFFECTS[kind][1]!r}.",
                )

    def result_level(term: Element) -> int:
        level = level_attribute(origin, term, "resultLevel", f"the rule of {owner}")
        if level is None:
            raise refusal(origin, term, f"the rule of {owner}: a term has no resultLevel. Give it one.")
        return level

    defaults = {result_level(term) for term in _listed(element, "FunctionTerms", "defaultTerm")}
    terms = [(result_level(term), term) for term in _listed(element, "FunctionTerms", "functionTerm")]
    if len(defaults) > 1 or (terms and not defaults):
        raise refusal(
            origin,
            element,
            f"the rule of {owner} has {len(defaults)} default terms. Give it one defaultTerm.",
        )
    signs = [(reference(one, "qualitativeSpecies"), one.get(QUAL + "sign", "unknown")) for one in inputs]
    return Transition(element, inputs, outputs, signs, targets, min(defaults, default=None), terms)


def read_rule(
    origin: str,
    transition: Transition,
    conditions: ConditionReader,
    max_levels: Mapping[str, int],
    remarks: list[str],
) -> tuple[Expr, set[str]]:
    """The rule of a transition that has one, and the forms in it that other tools would misread."""
    assert transition.default is not None
    owner = transition.owner
    conditions.begin(owner, _named_levels(transition))
    terms = one_term_a_level((level, conditions.read(term)) for level, term in transition.terms)
    try:
        overlap = find_overlap(terms, max_levels.__getitem__)
    except DiagramTooLargeError as error:
        raise refusal(
            origin,
            transition.element,
            f"the rule of {owner} cannot be checked for conflicting terms: {error}. "
            "Split it with an intermediate variable.",
        ) from None
    if overlap:
        raise refusal(
            origin,
            transition.element,
            f"the rule of {owner} has conflicting terms: {overlap}. "
            "SBML gives terms no order, so make their conditions exclude each other.",
        )
    listed = [name for name, _ in transition.signs]
    remarks += [
        f"The transition to {owner} lists the input {name[:80]!r}, which is not a species."
        for name in listed
        if name not in max_levels
    ]
    forms = {
        "a default level above 0": bool(terms and transition.default),
        "several terms for one level": len(terms) < len(transition.terms),
        "several outputs": len(transition.outputs) > 1,
        "an outputLevel": any(attribute(one, "outputLevel") for one in transition.outputs),
        "an input listed twice": len(set(listed)) < len(listed),
        "a regulator that is not listed": not conditions.regulators.issubset(listed),
    }
    hazards = conditions.hazards | {form for form, is_present in forms.items() if is_present}
    return rule_of_terms(terms, transition.default), hazards


def _named_levels(transition: Transition) -> dict[str, int | None]:
    return {
        name: whole_number(attribute(one, level))
        for elements, level in ((transition.inputs, "thresholdLevel"), (transition.outputs, "outputLevel"))
        for one in elements
        if (name := reference(one, "id"))
    }


def _listed(transition: Element, plural: str, tag: str) -> list[Element]:
    return [
        one
        for group in transition.iterchildren(f"{QUAL}listOf{plural}")
        for one in group.iterchildren(QUAL + tag)
    ]
