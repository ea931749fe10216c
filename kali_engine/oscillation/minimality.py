"""Whether a case's space holds a smaller trap space: a backtracking search with a fixed budget."""

from kali_engine.compile.network import END, FIRST, ROOT, Ints
from kali_engine.jit import inner
from kali_engine.oscillation.case import FREE, WIDTH, Case

# Counted in choices rather than seconds, so that the answer is the same on every machine.
_MAX_CHOICES = 10_000

# Whether a rule keeps its variable within the range chosen for it.
_NEVER, _MAYBE, _SURELY = range(3)
_CONFLICT, _TRAPPED = -1, -2


@inner
def finds_smaller_trap_space(case: Case, variant: int, scratch: Ints) -> bool:
    """Narrow one variable, then whichever regulators it takes to keep it there, and so on upstream."""
    low, high, is_chosen, trail = scratch[0], scratch[1], scratch[2], scratch[3]
    for i in range(case.sizes[FREE]):
        low[i], high[i], is_chosen[i] = case.low[i], case.high[i], False
    choices = 0
    for seed in range(case.sizes[FREE]):
        depth, branch = -1, seed
        while branch != _CONFLICT or depth >= 0:
            if branch >= 0:
                depth += 1
                trail[depth], is_chosen[branch] = branch, True
                low[branch] = high[branch] = case.low[branch] - 1
            # Ranges are tried from the narrowest to the whole, which is no choice for the seed.
            i, branch = trail[depth], _CONFLICT
            span = high[i] - low[i] + (high[i] == case.high[i])
            if span > case.high[i] - case.low[i] - (depth == 0):
                # A seed that cannot be narrowed stays chosen, at its whole range.
                low[i], high[i], is_chosen[i] = case.low[i], case.high[i], depth == 0
                depth -= 1
                continue
            low[i] = case.low[i] if high[i] == case.high[i] else low[i] + 1
            high[i] = low[i] + span
            choices += 1
            branch = _next_branch(case, variant, scratch, depth)
            if branch == _TRAPPED or choices > _MAX_CHOICES:
                return branch == _TRAPPED
    return False


@inner
def _next_branch(case: Case, variant: int, scratch: Ints, depth: int) -> int:
    """A regulator whose range must be chosen next, or that the choices so far conflict, or trap."""
    low, high, is_chosen, trail, keeps = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    branch = _TRAPPED
    for step in range(depth, -1, -1):
        i = trail[step]
        if low[i] == case.low[i] and high[i] == case.high[i]:
            continue
        function = variant * case.sizes[WIDTH] + i
        for node in range(case.spans[function, FIRST], case.spans[function, END]):
            regulator, worst, best = case.nodes[node, 0], _SURELY, _NEVER
            for level in range(low[regulator], high[regulator] + 1):
                child = _keeps(keeps, case.nodes[node, 1 + level], low[i], high[i])
                worst, best = min(worst, child), max(best, child)
            keeps[node] = worst if is_chosen[regulator] else max(worst, min(best, _MAYBE))
        node = case.spans[function, ROOT]
        verdict = _keeps(keeps, node, low[i], high[i])
        if verdict == _NEVER:
            return _CONFLICT
        if verdict == _MAYBE and branch == _TRAPPED:
            while is_chosen[case.nodes[node, 0]]:
                level = low[case.nodes[node, 0]]
                while _keeps(keeps, case.nodes[node, 1 + level], low[i], high[i]) != _MAYBE:
                    level += 1
                node = case.nodes[node, 1 + level]
            branch = case.nodes[node, 0]
    return branch


@inner
def _keeps(keeps: Ints, node: int, low: int, high: int) -> int:
    return keeps[node] if node >= 0 else _SURELY if low <= ~node <= high else _NEVER  # type: ignore[no-any-return]
