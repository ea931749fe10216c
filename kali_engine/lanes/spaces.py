"""What can still happen in each lane: its trap space, and the values that the outputs can take there."""

from kali_engine.compile.network import Ints, Programs, Tables
from kali_engine.compile.programs import FIRST_STATE
from kali_engine.jit import inner
from kali_engine.lanes.tile import Tile
from kali_engine.lanes.updating import copy_state, play, step_together
from kali_engine.rows import Row, Rows, any_lane, every_lane, load, store


@inner
def can_be_clear(space: Rows, row: int) -> Row:
    return load(space, 2 * row)


@inner
def can_be_set(space: Rows, row: int) -> Row:
    return load(space, 2 * row + 1)


@inner
def free_lanes(space: Rows, row: int) -> Row:
    return load(space, 2 * row) & load(space, 2 * row + 1)


@inner
def observe_states(programs: Programs, tile: Tile) -> None:
    """The space and the outputs of lanes that are all at fixed points."""
    play(programs.observe, 0, len(programs.observe), tile.rows)
    _pin(tile, FIRST_STATE, programs.successor_row)
    _pin(tile, programs.output_row, programs.output_row + programs.first_output[-1])


@inner
def observe_spaces(programs: Programs, tables: Tables, tile: Tile, lanes: Row) -> Row:
    """Widen each state to the smallest trap space round it, and find the outputs there.

    Returns the lanes whose space is the same as last time.
    """
    space = tile.space
    _pin(tile, 0, programs.output_row)
    for variable in range(len(tile.widened_at)):
        tile.widened_at[variable] = tile.examined_at[variable] = 0
    clock, is_growing = 0, True
    while is_growing:
        is_growing = False
        for variable in programs.movable:
            is_stale = tile.examined_at[variable] == 0
            for i in range(tables.support_start[variable], tables.support_start[variable + 1]):
                is_stale |= tile.widened_at[tables.support[i]] >= tile.examined_at[variable]
            if not is_stale:
                continue
            clock += 1
            tile.examined_at[variable] = clock
            _play_spaces(programs.successor, programs.start[variable], programs.start[variable + 1], space)
            grown = every_lane(False)
            for half in range(2 * programs.first_bit[variable], 2 * programs.first_bit[variable + 1]):
                had, reached = (
                    load(space, 2 * FIRST_STATE + half),
                    load(space, 2 * programs.successor_row + half),
                )
                store(space, 2 * FIRST_STATE + half, had | reached)
                grown |= reached & ~had
            if any_lane(grown & lanes):
                tile.widened_at[variable], is_growing = clock, True
    _play_spaces(programs.observe, 0, len(programs.observe), space)

    # A walk's space can only shrink, so the same free bits mean the same space.
    shrunk = every_lane(False)
    for bit in range(len(tile.was_free)):
        free = free_lanes(space, FIRST_STATE + bit)
        shrunk |= free ^ load(tile.was_free, bit)
        store(tile.was_free, bit, free)
    return ~shrunk


@inner
def observe_cycles(programs: Programs, tile: Tile, cycling: Row) -> None:
    """Narrow the outputs of lanes on a synchronous cycle to the values that they take on it."""
    first, end = programs.output_row, programs.output_row + programs.first_output[-1]
    for half in range(2 * first, 2 * end):
        store(tile.space, half, load(tile.space, half) & ~cycling)
    copy_state(tile.rows, FIRST_STATE, tile.parked, 0, len(tile.parked))
    touring = cycling
    while any_lane(touring):
        play(programs.observe, 0, len(programs.observe), tile.rows)
        for row in range(first, end):
            store(tile.space, 2 * row, can_be_clear(tile.space, row) | touring & ~load(tile.rows, row))
            store(tile.space, 2 * row + 1, can_be_set(tile.space, row) | touring & load(tile.rows, row))
        touring &= ~step_together(programs, tile.rows, tile.parked, 0)
    # How long the tour took depends on the other lanes, so it must leave no trace in this one's walk.
    copy_state(tile.parked, 0, tile.rows, FIRST_STATE, len(tile.parked))


@inner
def _pin(tile: Tile, first: int, end: int) -> None:
    for row in range(first, end):
        store(tile.space, 2 * row, ~load(tile.rows, row))
        store(tile.space, 2 * row + 1, load(tile.rows, row))


@inner
def _play_spaces(program: Ints, first: int, end: int, space: Rows) -> None:
    for i in range(max(first, 0), end):
        is_clear, is_set = load(space, 2 * program[i, 1]), load(space, 2 * program[i, 1] + 1)
        destination, when_set, when_clear = 2 * program[i, 0], 2 * program[i, 2], 2 * program[i, 3]
        clear = is_set & load(space, when_set) | is_clear & load(space, when_clear)
        store(
            space,
            destination + 1,
            is_set & load(space, when_set + 1) | is_clear & load(space, when_clear + 1),
        )
        store(space, destination, clear)
