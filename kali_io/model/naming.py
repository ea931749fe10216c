"""Variables and levels as people type and read them."""

from collections.abc import Mapping
from numbers import Integral

from kali_io.errors import OptionError, did_you_mean
from kali_io.model.model import Model, Variable

# Lets 0.33 stand for a third, but not 0.3.
_ZADEH_TOLERANCE = 0.0051


def find_variable(model: Model, name: str) -> Variable:
    """The variable with this id or, failing that, the only one with this display name."""
    if name in model:
        return model[name]
    named = [variable for variable in model.variables if variable.name == name]
    if len(named) == 1:
        return named[0]
    if named:
        ids = ", ".join(variable.id for variable in named)
        raise OptionError(f"{model.title}: several variables are named {name!r}. Use an id: {ids}.")
    known = [label for variable in model.variables for label in (variable.id, variable.name) if label]
    hint = did_you_mean(name, known) or " `kali info` lists the variables."
    raise OptionError(f"{model.title}: there is no variable {name!r}.{hint}")


def parse_level(model: Model, variable: Variable, value: int | float | str) -> int:
    """The integer level that a value stands for.

    An ``int`` is the level itself. In a Zadeh model, text and floats are values from 0 to 1.
    """
    is_zadeh = model.movement == "jump" and not isinstance(value, Integral)
    scale, tolerance = (variable.max_level, _ZADEH_TOLERANCE) if is_zadeh else (1, 0.0)
    try:
        number = float(value)
        level = round(number * scale)
        if 0 <= level <= variable.max_level and abs(level / scale - number) <= tolerance:
            return level
    except (TypeError, ValueError, OverflowError):
        pass
    levels = [format_level(model, variable, k) if is_zadeh else str(k) for k in range(variable.max_level + 1)]
    raise OptionError(
        f"{model.title}: {variable.id} has no level {value!r}. Its levels are {', '.join(levels)}."
    )


def format_level(model: Model, variable: Variable, level: int) -> str:
    """A level as people read it: a value from 0 to 1 in a Zadeh model, else the integer."""
    return f"{level / variable.max_level:.3g}" if model.movement == "jump" else str(level)


def bullet_label(model: Model, targets: Mapping[str, int]) -> str:
    """A bullet in the paper's notation, such as ``AKT[0] factory[0.5]``."""
    return " ".join(f"{name}[{format_level(model, model[name], level)}]" for name, level in targets.items())
