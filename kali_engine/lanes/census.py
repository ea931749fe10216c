"""The attractors that the untreated walks of one variant reach."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kali_engine.arrays import States
from kali_engine.lanes.effort import Effort
from kali_engine.lanes.walker import Walker
from kali_engine.oscillation.case import RESTS, WALK_ON
from kali_engine.solver import Census, TrapSpace

# Both bound the memory of a census, whatever the number of walks.
_TRACED_LEVELS = 2**24
_TRACKED_LEVELS = 2**25


@dataclass
class _Sighting:
    walk: int
    place: States
    rests: bool
    answer: int
    walks: int


def batches(walks: int, variables: int) -> Iterator[NDArray[np.int64]]:
    size = max(_TRACED_LEVELS // (3 * variables + 16), 1)
    return (np.arange(first, min(first + size, walks)) for first in range(0, walks, size))


def take_census(
    identifying: Walker,
    judging: Walker | None,
    is_good: Callable[[int], bool],
    *,
    effort: Effort,
    variables: int,
    merges: bool,
) -> Census:
    """One walker tells attractors apart, and the other gives each its answer to the goal.

    With ``merges``, attractors with the same answer count as the same.
    """
    walks, capacity = effort.looks[0], _TRACKED_LEVELS // (variables + 256)
    sightings: dict[int, _Sighting] = {}
    good = unresolved = 0
    for batch in batches(walks, variables):
        trace = identifying.trace(batch)
        settled, unsettled = (
            np.flatnonzero(trace.statuses != WALK_ON),
            np.flatnonzero(trace.statuses == WALK_ON),
        )
        identities, firsts, counts = np.unique(trace.answers[settled], return_index=True, return_counts=True)
        # One walk speaks for each attractor. A walk whose attractor is not known may still be judged.
        rows = np.append(settled[firsts], unsettled)
        statuses, answers = trace.statuses[rows], trace.answers[rows]
        if judging:
            statuses, answers, *_ = judging.trace(batch[rows])
        for i, (row, answer) in enumerate(zip(rows.tolist(), answers.tolist(), strict=True)):
            count, is_judged = int(counts[i]) if i < len(counts) else 1, statuses[i] != WALK_ON
            good += count if is_judged and is_good(answer) else 0
            if not is_judged or i >= len(counts):
                unresolved += count
            elif (identity := int(identities[i])) in sightings:
                sightings[identity].walks += count
            elif len(sightings) < capacity:
                sightings[identity] = _Sighting(
                    int(batch[row]), trace.places[row].copy(), trace.statuses[row] == RESTS, answer, count
                )

    found = list(sightings.values())

    def extent(row: int) -> States | TrapSpace:
        place = found[row].place
        return (
            TrapSpace(place[1], place[2])
            if found[row].rests
            else identifying.attractor_states(found[row].walk)
        )

    places = np.array([sighting.place for sighting in found], np.uint8).reshape(len(found), 3, variables)
    smallest, oscillates = places[:, 1].copy(), (places[:, 1] != places[:, 2]).any(axis=1)
    for row in np.flatnonzero(oscillates).tolist():
        if not isinstance(states := extent(row), TrapSpace):
            smallest[row] = min(states, key=np.ndarray.tobytes)
    counted = np.array([sighting.walks for sighting in found], np.int64)
    return Census(
        signatures=np.array([sighting.answer for sighting in found] if merges else list(sightings), np.int64),
        basins=100 * counted / walks,
        good=np.array([is_good(sighting.answer) for sighting in found], np.bool_),
        smallest_states=smallest,
        oscillates=oscillates,
        extent=extent,
        good_share=100 * good / walks,
        unresolved=100 * unresolved / walks,
        untracked=100 * (walks - unresolved - int(counted.sum())) / walks,
        walks=None if effort.is_exact else walks,
        is_complete=effort.is_exact and counted.sum() == walks and not any(one.rests for one in found),
    )
