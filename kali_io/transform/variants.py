"""Diseased and treated variants of a model."""

from collections.abc import Mapping
from dataclasses import replace

from kali_io.errors import OptionError
from kali_io.model.diagram import DiagramTooLargeError
from kali_io.model.expression import Expr, const
from kali_io.model.model import Model, Variable
from kali_io.model.naming import find_variable, parse_level
from kali_io.syntax.builders import NUMBER
from kali_io.syntax.parser import RuleError, excerpt
from kali_io.syntax.typed import parse_rule
from kali_io.transform.bounds import require_within


def mutated(model: Model, mutations: Mapping[str, int | float | str]) -> Model:
    """The model with some rules replaced, each by a level or by the text of a rule."""
    changed: dict[str, Variable] = {}
    for name, value in mutations.items():
        variable = find_variable(model, name)
        _add(changed, replace(variable, rule=_rule(model, variable, value), constant=False), model)
    return _with(model, changed)


def held(model: Model, levels: Mapping[str, int | float | str]) -> Model:
    """The model with some variables starting at a level, and with that level as their rule."""
    changed: dict[str, Variable] = {}
    for name, value in levels.items():
        variable = find_variable(model, name)
        level = parse_level(model, variable, value)
        _add(changed, replace(variable, rule=const(level), initial_level=level, constant=False), model)
    return _with(model, changed)


def _add(changed: dict[str, Variable], variable: Variable, model: Model) -> None:
    if changed.setdefault(variable.id, variable) != variable:
        raise OptionError(f"{model.title}: {variable.id} is set twice, by its id and by its name. Keep one.")


def _with(model: Model, changed: Mapping[str, Variable]) -> Model:
    return replace(model, variables=tuple(changed.get(v.id, v) for v in model.variables))


def _rule(model: Model, variable: Variable, value: int | float | str) -> Expr:
    if not isinstance(value, str) or NUMBER.fullmatch(value.strip().removeprefix("-")):
        return const(parse_level(model, variable, value))
    rule = parse_rule(value, model)
    try:
        require_within(rule, variable, model)
    except (RuleError, DiagramTooLargeError) as error:
        raise OptionError(f"{model.title}: cannot use the rule {excerpt(value)}: {error}.") from None
    return rule
