"""The attractors that the untreated walks of one variant reach."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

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
    place: States
    rests: bool
    answer: int
    walks: int = 0


def batches(walks: int, variables: int) -> Iterator[range]:
    size = max(_TRACED_LEVELS // (3 * variables + 16), 1)
    return (range(first, min(first + size, walks)) for first in range(0, walks, size))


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
    answers: Counter[int] = Counter()
    settled = 0
    for batch in batches(walks, variables):
        trace = identifying.trace(batch)
        judged = judging.trace(batch) if judging else trace
        answers.update(judged.answers[judged.statuses != WALK_ON].tolist())
        rows = np.flatnonzero((trace.statuses != WALK_ON) & (judged.statuses != WALK_ON))
        settled += len(rows)
        identities, firsts, counts = np.unique(trace.answers[rows], return_index=True, return_counts=True)
        for identity, row, count in zip(
            identities.tolist(), rows[firsts].tolist(), counts.tolist(), strict=True
        ):
            if identity not in sightings and len(sightings) < capacity:
                rests = trace.statuses[row] == RESTS
                sightings[identity] = _Sighting(trace.places[row].copy(), rests, int(judged.answers[row]))
            if identity in sightings:
                sightings[identity].walks += count

    found = list(sightings.values())

    def extent(row: int) -> States | TrapSpace:
        place = found[row].place
        return TrapSpace(place[1], place[2]) if found[row].rests else identifying.attractor_states(place)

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
        good_share=100 * sum(count for answer, count in answers.items() if is_good(answer)) / walks,
        unresolved=100 * (walks - settled) / walks,
        untracked=100 * (settled - int(counted.sum())) / walks,
        walks=None if effort.is_exact else walks,
        is_complete=effort.is_exact and counted.sum() == walks and not any(one.rests for one in found),
    )
