"""What can still happen in each lane: its trap space, and the values that the outputs can take there.

A trap space fixes some variables and leaves the others free, such that no update leads out of it. For each
row of the state, a space has two *halves*: the lanes in which the bit can be 0, and those in which it can be
1.
"""

from kali_engine.compile.gates import HALF
from kali_engine.compile.network import (
    END_GATE,
    FIRST_GATE,
    HIGHEST_BIT,
    LOWER_BITS,
    UNFORCED,
    Programs,
)
from kali_engine.compile.programs import FIRST_STATE
from kali_engine.core.arrays import Ints
from kali_engine.kernels.classify.moving import step_together
from kali_engine.kernels.classify.playing import can_be_clear, play, play_spaces, values_in_space
from kali_engine.kernels.classify.queue import dequeue, enqueue_awake, enqueue_readers, is_empty
from kali_engine.kernels.classify.tile import CYCLING, OPEN, Tile
from kali_engine.kernels.native.jit import inlined, inner
from kali_engine.kernels.native.rows import (
    Row,
    Rows,
    any_lane,
    copy_rows,
    every_lane,
    load,
    load_at,
    store,
    store_at,
)

_STATE = 2 * FIRST_STATE


@inner
def free_lanes(space: Rows, row: int) -> Row:
    return load(space, 2 * row) & load(space, 2 * row + 1)


@inner
def find_trap_spaces(programs: Programs, tile: Tile, are_fixed: bool) -> tuple[Row, Row]:
    """Put in ``tile.space`` the smallest trap space round each lane's state, and the outputs' values there.

    If all lanes ``are_fixed``, that is just their state. Returns the lanes whose space is steady (the same as
    at the last check), and those whose space is large (more than 12 free bits, too many states to list).
    """
    copy_rows(tile.state, _STATE, tile.space, _STATE, len(tile.saved))
    if are_fixed:
        play(programs.observe, 0, len(programs.observe), tile.state)
        outputs = 2 * programs.output_row
        copy_rows(tile.state, outputs, tile.space, outputs, 2 * programs.first_output[-1])
        return every_lane(False), every_lane(False)
    lanes = load(tile.marks, OPEN)
    enqueue_awake(programs, tile.queue, tile.is_awake)
    propagate(programs, tile.space, tile.queue, lanes, False)
    play_spaces(programs.observe, 0, len(programs.observe), tile.space)
    if any_lane(lanes & load(tile.marks, CYCLING)):
        _observe_cycles(programs, tile, lanes & load(tile.marks, CYCLING))
    return _steady_and_large(tile)


@inner
def _steady_and_large(tile: Tile) -> tuple[Row, Row]:
    # A walk's space can only shrink, so the same free bits mean the same space.
    shrunk = large = fours = eights = every_lane(False)
    # The free bits are counted in binary from 3, so that the thirteenth overflows.
    ones = twos = every_lane(True)
    for bit in range(len(tile.was_free)):
        free = free_lanes(tile.space, FIRST_STATE + bit)
        shrunk |= free ^ load(tile.was_free, bit)
        store(tile.was_free, bit, free)
        ones, carry = ones ^ free, ones & free
        twos, carry = twos ^ carry, twos & carry
        fours, carry = fours ^ carry, fours & carry
        eights, large = eights ^ carry, large | eights & carry
    return ~shrunk, large


@inner
def propagate(programs: Programs, space: Rows, queue: Ints, lanes: Row, narrows: bool) -> None:
    """Let each queued variable take every value that its rule can give, and so on until nothing changes.

    If it ``narrows``, do the opposite: keep only the values at which the rule can hold the variable.
    """
    while not is_empty(queue):
        variable = dequeue(queue)
        rule = programs.rules[variable]
        play_spaces(programs.gates, rule[FIRST_GATE], rule[END_GATE], space)
        unforced, (can_give_1, can_give_0) = load_at(space, rule[UNFORCED]), values_in_space(rule, space)
        highest = rule[HIGHEST_BIT]
        changed = _adjust(space, highest, can_give_1, unforced, narrows)
        changed |= _adjust(space, highest ^ HALF, can_give_0, unforced, narrows)
        for lower in range(2 * rule[LOWER_BITS]):
            half = 2 * programs.first_bit[variable] + lower
            given = load(space, 2 * programs.successor_row + half)
            changed |= _adjust(space, HALF * (_STATE + half), given, unforced, narrows)
        if any_lane(changed & lanes):
            enqueue_readers(programs, queue, variable)


@inlined
def _adjust(space: Rows, offset: int, given: Row, unforced: Row, narrows: bool) -> Row:
    """Widen or narrow a half to what its rule gives. Returns the lanes in which that changed it."""
    had = load_at(space, offset)
    changed = (had ^ given) & (had ^ every_lane(not narrows)) & unforced
    store_at(space, offset, had ^ changed)
    return changed


@inner
def record_violations(programs: Programs, tile: Tile) -> None:
    """Note the lanes in which an output is 0 in the present state.

    Such a state violates the desired condition, or is one in which a variant would move differently.
    """
    play(programs.observe, 0, len(programs.observe), tile.state)
    for output in range(programs.first_output[-1]):
        is_clear = can_be_clear(tile.state, programs.output_row + output)
        store(tile.violated, output, load(tile.violated, output) | is_clear)


@inner
def _observe_cycles(programs: Programs, tile: Tile, cycling: Row) -> None:
    """Go once round each synchronous cycle, and keep only the output values that occur on it."""
    first, end = programs.output_row, programs.output_row + programs.first_output[-1]
    for half in range(2 * first, 2 * end):
        store(tile.space, half, load(tile.space, half) & ~cycling)
    copy_rows(tile.state, _STATE, tile.cycle_start, 0, len(tile.cycle_start))
    going_round = cycling
    while any_lane(going_round):
        play(programs.observe, 0, len(programs.observe), tile.state)
        for half in range(2 * first, 2 * end):
            store(tile.space, half, load(tile.space, half) | going_round & load(tile.state, half))
        going_round &= ~step_together(programs, tile.state, tile.cycle_start, 0)
    # How many steps that took depends on the other lanes, so it must leave no trace in this one's walk.
    copy_rows(tile.cycle_start, 0, tile.state, _STATE, len(tile.cycle_start))
