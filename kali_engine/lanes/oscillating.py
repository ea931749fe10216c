"""Outcomes of the lanes that the rows leave in doubt, a group of lanes with the same case at a time."""

from kali_engine.compile.network import SYNC, Network, Programs
from kali_engine.compile.programs import FIRST_STATE
from kali_engine.jit import inner
from kali_engine.lanes.rows import Row, Rows, any_lane, first_lane, lane_bit, load, only_lane
from kali_engine.lanes.spaces import can_be_clear
from kali_engine.lanes.tally import Tally, conclude
from kali_engine.lanes.tile import Tile
from kali_engine.oscillation.case import BY_STATE, SETTLED, WALK_ON, Workspace
from kali_engine.oscillation.framing import frame_class, frame_observation
from kali_engine.oscillation.resolving import resolve_space, resolve_state


@inner
def level_in(programs: Programs, rows: Rows, variable: int, lane: int) -> int:
    level = 0
    for bit in range(programs.first_bit[variable], programs.first_bit[variable + 1]):
        level += lane_bit(rows, FIRST_STATE + bit, lane)
    return level


@inner
def read_space(programs: Programs, tile: Tile, work: Workspace, lane: int) -> None:
    """Copy one lane's trap space, and which variables its bullet forces, into the workspace."""
    for variable in range(len(work.frame.low)):
        low = high = 0
        for bit in range(programs.first_bit[variable], programs.first_bit[variable + 1]):
            low += 1 - lane_bit(tile.space, 2 * (FIRST_STATE + bit), lane)
            high += lane_bit(tile.space, 2 * (FIRST_STATE + bit) + 1, lane)
        work.frame.low[variable], work.frame.high[variable] = low, high
        work.frame.may_leave[variable] = not lane_bit(tile.rows, programs.unforced_row + variable, lane)


@inner
def resolve_lanes(
    network: Network, tile: Tile, tally: Tally, work: Workspace, lanes: Row, cycling: Row
) -> None:
    programs, frame = network.programs, work.frame
    while any_lane(lanes):
        lane = first_lane(lanes)
        read_space(programs, tile, work, lane)
        if not network.classifies:
            key, known, group = *frame_observation(network.tables, frame), lanes
        elif lane_bit(tile.space, 2 * (programs.output_row + 1), lane):
            # Its own targets are in doubt, so no other bullet has this case.
            key, known, group = frame_class(network.tables, frame, True), 0, only_lane(lane)
        else:
            group = lanes & ~can_be_clear(tile.space, programs.output_row + 1)
            key, known = frame_class(network.tables, frame, False), 0
        for variable in range(len(frame.low)):
            if frame.is_read[variable]:
                first = 2 * (FIRST_STATE + programs.first_bit[variable])
                for half in range(first, 2 * (FIRST_STATE + programs.first_bit[variable + 1])):
                    row = load(tile.space, half)
                    group &= row if lane_bit(tile.space, half, lane) else ~row
        lanes &= ~group

        status, answer = resolve_space(network, work, key)
        if status == BY_STATE:
            one_by_one = group
        elif status != SETTLED and programs.scheme == SYNC:
            one_by_one = group & cycling
        else:
            one_by_one = group & ~group
        if status != BY_STATE and status != WALK_ON:
            conclude(tally, tile.marks, group & ~one_by_one, status, answer ^ known)
        while any_lane(one_by_one):
            lane = first_lane(one_by_one)
            one_by_one &= ~only_lane(lane)
            for i in range(frame.sizes[0]):
                frame.state[frame.cone[i]] = level_in(programs, tile.rows, frame.cone[i], lane)
            status, answer = resolve_state(network, work, key)
            if status == SETTLED:
                conclude(tally, tile.marks, only_lane(lane), status, answer ^ known)
