"""The kernel itself: it takes one tile of bullets through some walks, and counts how each ends."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kali_engine.compile.network import ASYNC
from kali_engine.core.arrays import Ints
from kali_engine.kernels.classify.classifying import classify_lanes
from kali_engine.kernels.classify.context import LONG_WALKS, Context
from kali_engine.kernels.classify.counting import compare_with_untreated
from kali_engine.kernels.classify.oscillating import level_in
from kali_engine.kernels.classify.tile import (
    ENDED_WELL,
    IN_DOUBT,
    LIKE_UNTREATED,
    LIVE,
    OPEN,
    RETIRING,
)
from kali_engine.kernels.classify.trap_spaces import find_trap_spaces, record_violations
from kali_engine.kernels.classify.updating import (
    advance,
    begin_walk,
    find_unsettled,
    load_bullets,
)
from kali_engine.kernels.classify.waiting import resolve_ready_lanes, start_watching
from kali_engine.kernels.counters import count, drain
from kali_engine.kernels.native.bits import is_raised
from kali_engine.kernels.native.jit import inner, kernel
from kali_engine.kernels.native.rows import Rows, any_lane, every_lane, load, only_lane, store
from kali_engine.kernels.oscillation.reducing import read_range, select_lane
from kali_engine.kernels.oscillation.resolving import list_attractor
from kali_engine.kernels.oscillation.statuses import WALK_ON

# All in sweeps. A walk is tested this often for having reached a fixed point in every lane.
_FIXED_POINT_INTERVAL = 3
# Trap spaces are checked this often up to four times this length, and then whenever the walk has doubled.
_CHECK_INTERVAL = 16


class Batch(NamedTuple):
    """What one call of the kernel is to do. Row i of ``targets`` and ``levels`` is the bullet of lane i."""

    targets: Ints
    levels: Ints
    walks: NDArray[np.int64]  # the numbers of the walks to make
    may_retire: bool  # whether a bullet is dropped at its first forbidden attractor


class Trace(NamedTuple):
    """How each walk ended in lane 0, the untreated one. Nothing is recorded in an empty array."""

    statuses: NDArray[np.int64]
    answers: NDArray[np.int64]
    places: NDArray[np.uint8]  # for each walk: its last state, and the low and high levels of its trap space
    lists_attractor: bool  # whether to leave the states of the last walk's attractor in the workspace
    ended_well: Rows  # for each walk, all the lanes in which it did


@kernel
def walk_tile(context: Context, batch: Batch, counts: NDArray[np.int64], trace: Trace) -> None:
    """Make the batch's walks, and add how they ended to ``counts[lane, counter]``."""
    marks, counters = context.tile.marks, context.counters
    load_bullets(context.network.programs, context.tile, batch.targets, batch.levels)
    store(marks, RETIRING, ~only_lane(0) & every_lane(batch.may_retire))
    for i in range(len(batch.walks)):
        store(marks, OPEN, load(marks, LIVE))
        store(marks, ENDED_WELL, every_lane(False))
        store(marks, IN_DOUBT, every_lane(False))
        store(marks, LIKE_UNTREATED, every_lane(False))
        counters.untreated[0] = WALK_ON
        _follow_walk(context, batch.walks[i])
        if is_raised(context.stop):
            return
        compare_with_untreated(context)
        if len(trace.ended_well):
            store(trace.ended_well, i, load(marks, ENDED_WELL))
        if len(trace.statuses):
            _trace_walk(context, trace, i)
    if trace.lists_attractor:
        list_attractor(context.network, context.work)
    drain(counters.digits, counts)


@inner
def _follow_walk(context: Context, walk: int) -> None:
    """Make one walk in all lanes, until each has an outcome or the step limit is reached.

    Trap spaces are checked after fixed numbers of steps, so that a lane's outcome never depends on which
    other bullets share its tile. The one exception is harmless: once all are at fixed points, none can move.
    """
    programs, tile, limit = context.network.programs, context.tile, context.sampling.step_limit
    stream, sweep = begin_walk(programs, context.sampling, tile, walk), context.sampling.sweep
    next_check = first_check = _CHECK_INTERVAL * sweep
    # Asynchronous walks are the slowest to settle, so it takes longer for a violation to count as lasting.
    transient = first_check * (3 if programs.scheme == ASYNC else 2)
    unsettled, done, watched = 0, 1, every_lane(False)
    while not is_raised(context.stop):
        until = min(done + _FIXED_POINT_INTERVAL * sweep, next_check, limit)
        advance(programs, tile, stream, done, until)
        done = until
        if any_lane(watched):
            record_violations(programs, tile)
        unsettled = find_unsettled(programs, tile, unsettled)
        if unsettled < 0 or done in (next_check, limit):
            steady, large = find_trap_spaces(programs, tile, unsettled < 0)
            steady &= every_lane(next_check > first_check)  # the first check has none to compare with
            classify_lanes(context, watched & steady & every_lane(done > transient))
            watched = start_watching(context, steady & large)
            resolve_ready_lanes(context, steady, watched, done)
            if done == limit or not any_lane(load(tile.marks, OPEN)):
                return
            count(
                context.counters.digits,
                LONG_WALKS,
                load(tile.marks, OPEN) & every_lane(done == 2 * first_check),
            )
            next_check += _CHECK_INTERVAL * sweep if next_check < 4 * _CHECK_INTERVAL * sweep else next_check


@inner
def _trace_walk(context: Context, trace: Trace, i: int) -> None:
    """Record how and where lane 0 ended. Its state is also left in the workspace, for `list_attractor`."""
    reduction, place = context.work.reduction, trace.places[i]
    trace.statuses[i], trace.answers[i] = context.counters.untreated[0], context.counters.untreated[1]
    select_lane(reduction, 0)
    for variable in range(place.shape[1]):
        read_range(reduction, variable)
        reduction.state[variable] = level_in(context, variable, 0)
        place[0, variable] = reduction.state[variable]
        place[1, variable], place[2, variable] = reduction.low[variable], reduction.high[variable]
