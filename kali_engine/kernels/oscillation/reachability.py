"""Showing that a state leads to too many others to list, at a small part of the cost of trying.

512 asynchronous walks set out from the state, and the hashes of the states that they visit are counted.
States with different hashes differ, so the count is never too high.
"""

from kali_engine.kernels.native.jit import inner, mix
from kali_engine.kernels.native.rows import WORDS, every_lane, load, store
from kali_engine.kernels.oscillation.subnetwork import FREE
from kali_engine.kernels.oscillation.subspaces import (
    EVENTS,
    STATE,
    compile_rules,
    evaluate,
    fill_rows,
    take_next_level,
    toss,
)
from kali_engine.kernels.oscillation.workspace import MAX_LISTED_STATES, Workspace

_HASH_BITS = 16
# The walks have no events, so the hashes take those rows.
_HASH = EVENTS
_EVERY_SIXTEENTH_BIT = 0x0001_0001_0001_0001
# The walks get a few sweeps to drift apart. After that, they go on while they find enough states a sweep.
_FIRST_SWEEPS, _STATES_A_SWEEP = 4, 32


@inner
def reaches_too_many(work: Workspace, variant: int) -> bool:
    """Whether ``work.start`` is seen to lead to more states than are listed.

    A walk that would leave the trap space stays at its edge, but then there is nothing to list either.
    """
    subnet, spaces, free = work.subnet, work.spaces, work.subnet.sizes[FREE]
    compile_rules(subnet, variant, spaces)
    for i in range(free):
        for above in range(subnet.high[i] - subnet.low[i]):
            is_set = every_lane(work.start[i] > subnet.low[i] + above)
            store(spaces.rows, spaces.first_row[i] + 2 * above, ~is_set)
            store(spaces.rows, spaces.first_row[i] + 2 * above + 1, is_set)
    for word in range((1 << _HASH_BITS) // 64):
        work.seen[word] = 0
    found = sweeps = 0
    while _STATES_A_SWEEP * (sweeps - _FIRST_SWEEPS) < found <= MAX_LISTED_STATES:
        for i in range(free):
            evaluate(spaces, i)
            take_next_level(spaces, i, toss(spaces, mix(sweeps << 32, i)))
        found, sweeps = found + _count_new_states(work), sweeps + 1
    return found > MAX_LISTED_STATES


@inner
def _count_new_states(work: Workspace) -> int:
    """Add the hash of each lane's state to the bit set ``work.seen``. Returns how many were not in it."""
    rows, seen, count = work.spaces.rows, work.seen, 0
    fill_rows(rows, _HASH, _HASH + _HASH_BITS, False)
    for bit in range(STATE, work.spaces.first_row[work.subnet.sizes[FREE]], 2):
        draw = mix(0, bit)
        for shift in (0, 8, 16):
            row = _HASH + (draw >> shift & _HASH_BITS - 1)
            store(rows, row, load(rows, row) ^ load(rows, bit))
    for word in range(WORDS):
        for lane in range(_HASH_BITS):
            # The hashes of four lanes, side by side.
            hashes = 0
            for row in range(_HASH, _HASH + _HASH_BITS):
                hashes = hashes << 1 | rows[row, word] >> lane & _EVERY_SIXTEENTH_BIT
            for shift in (0, 16, 32, 48):
                state_hash = hashes >> shift & (1 << _HASH_BITS) - 1
                count += ~seen[state_hash >> 6] >> (state_hash & 63) & 1
                seen[state_hash >> 6] |= 1 << (state_hash & 63)
    return count
