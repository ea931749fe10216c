"""A variant, and what to find out about its attractors, as the arrays that the kernels read."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kali_engine.compile.functions import Function, level_function
from kali_engine.compile.programs import (
    FIRST_STATE,
    Layout,
    Operation,
    likeness_program,
    observation_program,
    update_program,
)
from kali_engine.problem import Update

Ints = NDArray[np.int32]

ASYNC, SYNC, RANDOM_ORDER = range(3)
_SCHEMES = {"async": ASYNC, "sync": SYNC, "random-order": RANDOM_ORDER}

# Programs are copied this many operations at a time, so they are padded by as many.
COPY_WIDTH = 8
# The columns of `Tables.spans`.
FIRST, END, ROOT = range(3)


class Tables(NamedTuple):
    """Decision diagrams for code that follows one lane.

    Of n variables, function v is v's next level in the walked variant and function n + v in the
    physiological one; the observed functions follow.
    """

    nodes: Ints  # a variable, then a child for each level
    spans: Ints  # a function's nodes, and its root
    support: Ints
    support_start: Ints
    differing: NDArray[np.bool_]  # the variables whose two functions differ


class Programs(NamedTuple):
    """Row programs for code that moves all lanes at once."""

    scheme: int
    first_bit: Ints
    movable: Ints  # the variables that are not inputs
    update: Ints  # writes the state rows
    successor: Ints  # the same, but writes the successor rows
    start: Ints  # where each variable's operations begin, in both
    observe: Ints  # writes the output rows
    first_output: Ints  # where each observed function's outputs begin
    successor_row: int
    unforced_row: int
    output_row: int
    row_count: int


class Network(NamedTuple):
    programs: Programs
    tables: Tables
    classifies: bool


def compile_network(
    update: Update,
    max_levels: Sequence[int],
    walked: Sequence[Function],
    *,
    physio: Sequence[Function] | None = None,
    observed: Sequence[Function] = (),
) -> Network:
    """A network whose attractors are classified against ``physio``, or else told apart by ``observed``."""
    output_bits = [function.highest for function in observed] if physio is None else [1, 1]
    layout = Layout(max_levels, sum(output_bits))
    movable = [v for v, function in enumerate(walked) if function != level_function(v, max_levels[v])]
    operations, starts = update_program(layout, walked, set(movable))
    updating = _program(operations, COPY_WIDTH)
    successor = updating.copy()
    successor[successor[:, 0] < layout.successor, 0] += layout.successor - FIRST_STATE
    observe = _program(
        observation_program(layout, observed) if physio is None else likeness_program(layout, walked, physio)
    )
    programs = Programs(
        _SCHEMES[update],
        _ints(layout.first_bit),
        _ints(movable),
        updating,
        successor,
        _ints(starts),
        observe,
        _ints(list(accumulate(output_bits, initial=0))),
        layout.successor,
        layout.unforced,
        layout.output,
        1 + max(layout.scratch, int(updating.max()), int(observe.max(initial=0))),
    )
    return Network(programs, _tables(max_levels, walked, physio or walked, observed), physio is not None)


def _tables(
    max_levels: Sequence[int],
    walked: Sequence[Function],
    physio: Sequence[Function],
    observed: Sequence[Function],
) -> Tables:
    width = max(max_levels) + 1
    nodes: list[list[int]] = []
    placed: dict[int, tuple[tuple[int, int, int], list[int]]] = {}
    for function in (*walked, *physio, *observed):
        if id(function) not in placed:
            first = len(nodes)
            for position, children in function.nodes:
                moved = [child + first if child >= 0 else child for child in children]
                nodes.append([position, *moved, *[-1] * (width - len(moved))])
            root = function.root + first if function.root >= 0 else function.root
            placed[id(function)] = (first, len(nodes), root), function.support
    spans, supports = zip(*(placed[id(f)] for f in (*walked, *physio, *observed)), strict=True)
    return Tables(
        _ints(nodes).reshape(-1, 1 + width),
        _ints(spans),
        _ints([position for support in supports for position in support]),
        _ints(list(accumulate(map(len, supports), initial=0))),
        np.array([a is not b for a, b in zip(walked, physio, strict=True)]),
    )


def _program(operations: list[Operation], padding: int = 0) -> Ints:
    return _ints([*operations, *[(0, 0, 0, 0)] * padding]).reshape(-1, 4)


def _ints(values: Sequence[object]) -> Ints:
    return np.array(values, dtype=np.int32)
