"""The kernel itself: it takes one tile of bullets through some walks, and counts how each ends."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kali_engine.compile.network import ASYNC
from kali_engine.core.arrays import Ints
from kali_engine.kernels.classify.classifying import classify_lanes
from kali_engine.kernels.classify.context import LONG_WALKS, Context
from kali_engine.kernels.classify.counting import compare_with_untreated
from kali_engine.kernels.classify.starting import draw_start, load_bullets, set_targets, stream_of
from kali_engine.kernels.classify.tile import (
    ENDED_WELL,
    IN_DOUBT,
    LIKE_UNTREATED,
    LIVE,
    OPEN,
    RETIRING,
    UNTREATED,
)
from kali_engine.kernels.classify.tracing import advance_each, draw_starts, record_places
from kali_engine.kernels.classify.trap_spaces import find_trap_spaces, record_violations
from kali_engine.kernels.classify.updating import advance, is_settled
from kali_engine.kernels.classify.waiting import resolve_ready_lanes, start_watching
from kali_engine.kernels.counters import count, drain
from kali_engine.kernels.native.bits import is_raised
from kali_engine.kernels.native.jit import inner, kernel
from kali_engine.kernels.native.rows import (
    LANES,
    Rows,
    any_lane,
    every_lane,
    lane_bit,
    load,
    only_lane,
    store,
)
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
    """How each walk ended. Nothing is recorded in an empty array, and the first three are for no bullet."""

    statuses: NDArray[np.int64]
    answers: NDArray[np.int64]
    places: NDArray[np.uint8]  # for each walk: its last state, and the low and high levels of its trap space
    lists_attractor: bool  # whether to leave the states of the one walk's attractor in the workspace
    ended_well: Rows  # for each walk, all the lanes in which it did


@kernel
def walk_tile(context: Context, batch: Batch, counts: NDArray[np.int64], trace: Trace) -> None:
    """Make the batch's walks, and either trace them or add how they ended to ``counts[lane, counter]``."""
    load_bullets(context.network.programs, context.tile, batch.targets, batch.levels)
    store(context.tile.marks, RETIRING, ~only_lane(0) & every_lane(batch.may_retire))
    if len(trace.statuses):
        _trace_walks(context, batch.walks, trace)
    else:
        _count_walks(context, batch.walks, trace)
        drain(context.counters.digits, counts)


@inner
def _count_walks(context: Context, walks: NDArray[np.int64], trace: Trace) -> None:
    """All lanes take the same walk."""
    tile, marks = context.tile, context.tile.marks
    store(marks, UNTREATED, only_lane(0))
    for i in range(len(walks)):
        store(marks, OPEN, load(marks, LIVE))
        for mark in ENDED_WELL, IN_DOUBT, LIKE_UNTREATED:
            store(marks, mark, every_lane(False))
        draw_start(context.network.programs, context.sampling, tile.state, walks[i], every_lane(True))
        tile.streams[0] = stream_of(context.sampling, walks[i])
        _follow_walk(context, trace, i)
        if is_raised(context.stop):
            return
        compare_with_untreated(context)
        if len(trace.ended_well):
            store(trace.ended_well, i, load(marks, ENDED_WELL))


@inner
def _trace_walks(context: Context, walks: NDArray[np.int64], trace: Trace) -> None:
    """Each lane takes a walk of its own."""
    counters, reduction = context.counters, context.work.reduction
    for first in range(0, len(walks), LANES):
        draw_starts(context.network.programs, context.sampling, context.tile, walks, first)
        _follow_walk(context, trace, first)
        if is_raised(context.stop):
            return
        for lane in range(min(len(walks) - first, LANES)):
            is_open = lane_bit(context.tile.marks, OPEN, lane)
            trace.statuses[first + lane] = WALK_ON if is_open else counters.endings[lane, 0]
            trace.answers[first + lane] = 0 if is_open else counters.endings[lane, 1]
        for row in range(len(counters.digits)):
            store(counters.digits, row, every_lane(False))
    if trace.lists_attractor:
        select_lane(reduction, 0)
        for variable in range(len(reduction.state)):
            read_range(reduction, variable)
            reduction.state[variable] = trace.places[0, 0, variable]
        list_attractor(context.network, context.work)


@inner
def _follow_walk(context: Context, trace: Trace, first: int) -> None:
    """Walk on from the start until each lane has an outcome, or the step limit is reached.

    Trap spaces are checked after fixed numbers of steps, so that a lane's outcome never depends on which
    other bullets share its tile. The one exception is harmless: once all are at fixed points, none can move.
    """
    programs, tile, limit = context.network.programs, context.tile, context.sampling.step_limit
    sweep, is_traced = context.sampling.sweep, len(trace.statuses) > 0
    set_targets(programs, tile)
    next_check = first_check = _CHECK_INTERVAL * sweep
    # Asynchronous walks are the slowest to settle, so it takes longer for a violation to count as lasting.
    transient = first_check * (3 if programs.scheme == ASYNC else 2)
    done, watched = 1, every_lane(False)
    while not is_raised(context.stop):
        until = min(done + _FIXED_POINT_INTERVAL * sweep, next_check, limit)
        lanes = load(tile.marks, OPEN)
        if is_traced:
            advance_each(programs, tile, done, until)
        else:
            advance(programs, tile, tile.streams[0], done, until, lanes)
        done = until
        if any_lane(watched):
            record_violations(programs, tile)
        are_fixed = is_settled(programs, tile)
        if are_fixed or done in (next_check, limit):
            steady, large = find_trap_spaces(programs, tile, are_fixed)
            steady &= every_lane(next_check > first_check)  # the first check has none to compare with
            classify_lanes(context, watched & steady & every_lane(done > transient))
            watched = start_watching(context, steady & large)
            resolve_ready_lanes(context, steady, watched, done)
            if is_traced:
                ended = lanes & (~load(tile.marks, OPEN) | every_lane(done == limit))
                record_places(programs, tile, ended, trace.places, first)
            if done == limit or not any_lane(load(tile.marks, OPEN)):
                return
            count(
                context.counters.digits,
                LONG_WALKS,
                load(tile.marks, OPEN) & every_lane(done == 2 * first_check),
            )
            next_check += _CHECK_INTERVAL * sweep if next_check < 4 * _CHECK_INTERVAL * sweep else next_check
