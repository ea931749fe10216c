"""Proving, in all lanes at once, that a trap space holds no smaller one.

A smaller trap space would fix some bit that is now free, and that bit's rule would have to hold it there
using fixed bits alone. So list the values at which each bit might be fixed, and strike out those that the
remaining ones could not hold. When no more can be struck out, *probe*: assume one value, and strike it out if
the assumption contradicts itself. If no value survives, the space is minimal. If some do, nothing is proved.
"""

from kali_engine.compile.network import Programs
from kali_engine.compile.programs import FIRST_STATE
from kali_engine.kernels.classify.queue import enqueue_readers
from kali_engine.kernels.classify.tile import PROBED, PROVED, Tile
from kali_engine.kernels.classify.trap_spaces import free_lanes, propagate
from kali_engine.kernels.native.jit import inner
from kali_engine.kernels.native.rows import Row, any_lane, copy_rows, every_lane, load, store

_MAX_PROBES = 160
_STATE = 2 * FIRST_STATE


@inner
def are_minimal(programs: Programs, tile: Tile, lanes: Row) -> Row:
    """The lanes whose trap space is proved minimal.

    Each lane remembers the last space that it examined, since many walks come back to the same one.
    """
    is_same = load(tile.marks, PROBED)
    for half in range(len(tile.probed_space)):
        now, last = load(tile.space, _STATE + half), load(tile.probed_space, half)
        is_same &= ~(now ^ last)
        store(tile.probed_space, half, now & lanes | last & ~lanes)
    fresh = lanes & ~is_same
    if any_lane(fresh):
        store(tile.marks, PROVED, load(tile.marks, PROVED) & ~fresh | _probe(programs, tile, fresh))
        store(tile.marks, PROBED, load(tile.marks, PROBED) | fresh)
    return lanes & load(tile.marks, PROVED)


@inner
def _probe(programs: Programs, tile: Tile, lanes: Row) -> Row:
    fixable, trial, halves = tile.fixable, tile.trial, len(tile.tried)
    copy_rows(tile.space, 0, fixable, 0, 2 * programs.output_row)
    copy_rows(tile.space, 0, trial, 0, 2 * programs.output_row)
    for half in range(halves):
        store(tile.tried, half, ~free_lanes(tile.space, FIRST_STATE + half // 2))
    probing, has_progressed = lanes, every_lane(False)
    for _ in range(_MAX_PROBES):
        copy_rows(fixable, _STATE, trial, _STATE, halves)
        idle, assumptions = probing, 0
        for variable in programs.by_influence:
            for half in range(2 * programs.first_bit[variable], 2 * programs.first_bit[variable + 1]):
                assuming = idle & load(fixable, _STATE + half) & ~load(tile.tried, half)
                if any_lane(assuming):
                    idle &= ~assuming
                    store(tile.tried, half, load(tile.tried, half) | assuming)
                    store(trial, _STATE + (half ^ 1), load(trial, _STATE + (half ^ 1)) & ~assuming)
                    store(tile.assuming, assumptions, assuming)
                    tile.assumed[assumptions, 0], tile.assumed[assumptions, 1] = variable, half
                    assumptions += 1
                    enqueue_readers(programs, tile.queue, variable)
            if not any_lane(idle):
                break
        propagate(programs, trial, tile.queue, probing, True)
        for i in range(assumptions):
            row = _STATE + tile.assumed[i, 1]
            refuted = load(tile.assuming, i) & ~load(trial, row)
            if any_lane(refuted):
                store(fixable, row, load(fixable, row) & ~refuted)
                has_progressed |= refuted
                enqueue_readers(programs, tile.queue, tile.assumed[i, 0])
        propagate(programs, fixable, tile.queue, probing, True)

        # A lane that has tried everything starts again, unless that got it nowhere.
        again = idle & has_progressed
        probing, has_progressed = probing & ~idle | again, has_progressed & ~idle
        if any_lane(again):
            for half in range(halves):
                is_free = free_lanes(tile.space, FIRST_STATE + half // 2)
                store(tile.tried, half, load(tile.tried, half) & ~(again & is_free))
        if not any_lane(probing):
            break
    for half in range(halves):
        lanes &= ~(load(fixable, _STATE + half) & free_lanes(tile.space, FIRST_STATE + half // 2))
    return lanes
