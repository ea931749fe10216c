"""One variant's rules, and the question asked about its attractors, as the arrays that kernels read."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kali_engine.compile.functions import Function, level_function
from kali_engine.compile.gates import (
    GATE_LENGTH,
    HALF,
    RESULT,
    Gate,
    comparison_gates,
    observation_gates,
    offset_of,
    rule_gates,
)
from kali_engine.compile.programs import FIRST_STATE, ZERO, Layout
from kali_engine.core.arrays import Flags, Ints
from kali_engine.core.problem import Update

ASYNC, SYNC, RANDOM_ORDER = range(3)
SCHEMES = {"async": ASYNC, "sync": SYNC, "random-order": RANDOM_ORDER}

# The columns of `Tables.spans`.
FIRST, END, ROOT = range(3)
# The columns of `Programs.rules`. A row begins with the last gate of the rule, which gives the highest bit.
(
    HIGHEST_BIT,  # the offset of the half of the state that this gate is the next value of
    UNFORCED,  # that of the lanes whose bullet leaves the variable alone
    LOWER_BITS,  # how many the variable has. Earlier gates leave their next values in the successor rows
    FIRST_GATE,
    END_GATE,
    FIRST_READERS,
    END_READERS,
    READERS,  # the first four movable variables whose rule reads it
) = range(GATE_LENGTH, GATE_LENGTH + 8)
_READERS_A_ROW = 4


class Tables(NamedTuple):
    """The rules as decision diagrams, for the slow path, which follows one lane at a time.

    With n variables, function v gives variable v's next level in the variant that is walked, and function n +
    v gives it in the physiological variant. The observed functions come after those.
    """

    nodes: Ints  # a variable, then a child for each level
    spans: Ints  # a function's nodes, and its root
    differing: NDArray[np.bool_]  # the variables whose two functions differ


class Programs(NamedTuple):
    """The rules as gates, for the code that moves all lanes at once."""

    scheme: int
    first_bit: Ints
    variable_of: Ints  # for each bit
    scheduled: Ints  # the variables that are not inputs
    movable: Ints  # those of them that matter to the question. The others are left as they start
    by_influence: Ints  # the same, those with the most readers first
    is_movable: NDArray[np.uint8]
    rules: Ints  # for each variable, all that most updates need
    gates: Ints  # the others of a rule that takes several. They come first
    readers: Ints  # the others of a variable that has more than four
    observe: Ints  # gates that write the output rows
    first_output: Ints  # where each observed function's outputs begin
    successor_row: int
    unforced_row: int
    output_row: int
    row_count: int


class Network(NamedTuple):
    """A variant and a question. If it ``classifies``, the question is which variants have each attractor.
    Otherwise it is which values some observed functions take in each attractor.
    """

    programs: Programs
    tables: Tables
    classifies: bool
    matters: Flags  # the variables that can affect the answer


class CompiledRules:
    """One variant's rules, compiled once. Each method pairs them with a question, to make a `Network`."""

    def __init__(self, update: Update, max_levels: Sequence[int], functions: Sequence[Function]) -> None:
        self.functions = functions
        self._scheme, self._max_levels = SCHEMES[update], max_levels
        self.movable = [
            v for v, function in enumerate(functions) if function != level_function(v, max_levels[v])
        ]
        layout, gates = Layout(max_levels, 0), [[(offset_of(ZERO),) * GATE_LENGTH]] * len(functions)
        for variable in self.movable:
            gates[variable] = rule_gates(layout, variable, functions[variable])
        self._last_gates = _ints([each[-1] for each in gates])
        self._gates, self._gate_spans = _table([each[:-1] for each in gates], GATE_LENGTH)
        self._regulators = [function.support for function in functions]
        self._observing: dict[tuple[Function, ...], Network] = {}

    def classified_against(self, physio: "CompiledRules") -> Network:
        """Asks whether each attractor is physiological, pathological or de novo."""
        layout = Layout(self._max_levels, 2)
        observe = comparison_gates(layout, self.functions, physio.functions)
        tables = _tables(self._max_levels, self.functions, physio.functions, ())
        matters = np.ones(len(self.functions), np.bool_)
        return Network(self._programs(layout, observe, [1, 1], matters), tables, True, matters)

    def observed_by(self, observed: Sequence[Function]) -> Network:
        """Asks which values the functions take in each attractor."""
        if (question := tuple(observed)) not in self._observing:
            self._observing[question] = self._observed_by(observed)
        return self._observing[question]

    def _observed_by(self, observed: Sequence[Function]) -> Network:
        output_bits = [function.highest for function in observed]
        layout = Layout(self._max_levels, sum(output_bits))
        tables = _tables(self._max_levels, self.functions, self.functions, observed)
        matters = self._upstream_of(observed)
        programs = self._programs(layout, observation_gates(layout, observed), output_bits, matters)
        return Network(programs, tables, False, matters)

    def _upstream_of(self, observed: Sequence[Function]) -> Flags:
        """The variables that some functions read, their regulators, and so on. They move on their own."""
        is_upstream = np.zeros(len(self.functions), np.bool_)
        pending = [variable for function in observed for variable in function.support]
        while pending:
            if not is_upstream[variable := pending.pop()]:
                is_upstream[variable] = True
                pending += self._regulators[variable]
        return is_upstream

    def _programs(
        self, layout: Layout, observation: list[Gate], output_bits: list[int], matters: Flags
    ) -> Programs:
        movable = [variable for variable in self.movable if matters[variable]]
        readers: list[list[int]] = [[] for _ in self.functions]
        for reader in movable:
            for regulator in self._regulators[reader]:
                readers[regulator].append(reader)
        is_movable = np.zeros(len(readers), np.uint8)
        is_movable[movable] = True
        # The rules were assembled without outputs, so their scratch rows move up past those.
        last_gates, gates = (
            np.where(each >= offset_of(~layout.output), each + 2 * HALF * sum(output_bits), each)
            for each in (self._last_gates, self._gates)
        )
        reader_rows = [_in_rows(each, padding=len(readers)) for each in readers]
        other_readers, reader_spans = _table([each[1:] for each in reader_rows], _READERS_A_ROW)
        columns = (
            last_gates,
            last_gates[:, RESULT] - 2 * HALF * (layout.successor - FIRST_STATE),
            offset_of(layout.unforced) + 2 * HALF * np.arange(len(readers)),
            np.subtract(self._max_levels, 1),
            self._gate_spans,
            reader_spans,
            [each[0] for each in reader_rows],
        )
        observe = _ints(observation).reshape(-1, GATE_LENGTH)
        last_offset = max(int(each.max(initial=0)) for each in (last_gates, gates, observe))
        return Programs(
            scheme=self._scheme,
            first_bit=_ints(layout.first_bit),
            variable_of=_ints([v for v, bits in enumerate(self._max_levels) for _ in range(bits)]),
            scheduled=_ints(self.movable),
            movable=_ints(movable),
            by_influence=_ints(sorted(movable, key=lambda variable: -len(readers[variable]))),
            is_movable=is_movable,
            rules=np.column_stack(columns).astype(np.int32),
            gates=gates,
            readers=other_readers,
            observe=observe,
            first_output=_ints(list(accumulate(output_bits, initial=0))),
            successor_row=layout.successor,
            unforced_row=layout.unforced,
            output_row=layout.output,
            row_count=1 + max(layout.scratch, last_offset // (2 * HALF)),
        )


def _tables(
    max_levels: Sequence[int],
    walked: Sequence[Function],
    physio: Sequence[Function],
    observed: Sequence[Function],
) -> Tables:
    width = max(max_levels) + 1
    nodes: list[list[int]] = []
    placed: dict[int, tuple[int, int, int]] = {}
    for function in (*walked, *physio, *observed):
        if id(function) not in placed:
            first = len(nodes)
            for position, children in function.nodes:
                moved = [child + first if child >= 0 else child for child in children]
                nodes.append([position, *moved, *[-1] * (width - len(moved))])
            root = function.root + first if function.root >= 0 else function.root
            placed[id(function)] = first, len(nodes), root
    return Tables(
        _ints(nodes).reshape(-1, 1 + width),
        _ints([placed[id(function)] for function in (*walked, *physio, *observed)]),
        np.array([a is not b for a, b in zip(walked, physio, strict=True)]),
    )


def _in_rows(readers: list[int], padding: int) -> list[list[int]]:
    padded = readers + [padding] * _READERS_A_ROW
    return [padded[first : first + _READERS_A_ROW] for first in range(0, len(readers) or 1, _READERS_A_ROW)]


def _table(groups: Sequence[Sequence[Sequence[int]]], width: int) -> tuple[Ints, Ints]:
    """The rows of all groups end to end, and where each group's begin and end."""
    rows = _ints([row for group in groups for row in group]).reshape(-1, width)
    return rows, _ints(list(pairwise(accumulate(map(len, groups), initial=0))))


def _ints(values: Sequence[object]) -> Ints:
    return np.array(values, dtype=np.int32)
