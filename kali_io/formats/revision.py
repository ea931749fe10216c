"""How a model differs from the document that it was read from, so that a writer edits only that."""

from dataclasses import replace

from kali_io.formats.text.expansion_record import expansion_comments, restored
from kali_io.model.expression import regulators
from kali_io.model.model import Model, Variable
from kali_io.transform.expansion import ExpandedModel
from kali_io.transform.renaming import identifier


def has_new_rule(variable: Variable, model: Model, before: Model) -> bool:
    """Whether the document's wording of a variable's rule no longer holds."""
    if variable.id not in before or before[variable.id].rule != variable.rule:
        return True
    involved = (variable.id, *(regulators(variable.rule) if variable.rule else ()))
    return any(before[name].max_level != model[name].max_level for name in involved)


def heirs(model: Model, before: Model) -> dict[str, str]:
    """For a variable that has gone, the new one that takes its place: its first bit, or its new spelling."""
    bits = model.bits if isinstance(model, ExpandedModel) else {}
    found: dict[str, str] = {}
    for old in (variable.id for variable in before.variables if variable.id not in model):
        for name in (old, identifier(old)):
            new = bits.get(name, (name,))[0]
            if new in model and new not in before:
                found.setdefault(new, old)
    return {old: new for new, old in found.items()}


def expansion_record(model: Model) -> list[str]:
    """The lines by which an expanded model reads back as the multilevel one; none for any other model."""
    if isinstance(model, ExpandedModel) and any(len(bits) > 1 for bits in model.bits.values()):
        return [line for line in expansion_comments(model) if line.startswith("kali:")]
    return []


def contracted(boolean: Model, record: list[str]) -> Model:
    """The multilevel model that a record describes, if it still fits the Boolean one."""
    model = restored(boolean, record)
    if model.variables is boolean.variables:
        return model
    # A variable has inherited the display name of its first bit.
    variables = tuple(
        replace(v, name=v.name.removesuffix("_b1").removesuffix("_lvl1")) if v.name and v.max_level > 1 else v
        for v in model.variables
    )
    return replace(model, variables=variables)
