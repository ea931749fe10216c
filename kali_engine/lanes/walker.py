"""Running the kernel: bullets in tiles, walks in chunks, on threads."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from kali_engine.arrays import States
from kali_engine.compile.network import Ints, Network
from kali_engine.compile.programs import FIRST_STATE
from kali_engine.lanes.tally import FIRST_CATEGORY, MAX_WALKS_A_CALL, Sorting, Tally, new_tally
from kali_engine.lanes.tile import Tile, new_tile
from kali_engine.lanes.updating import Sampling
from kali_engine.lanes.walking import Trace, walk_tile
from kali_engine.oscillation.case import FREE, Workspace, new_memo, new_workspace
from kali_engine.oscillation.resolving import list_attractor
from kali_engine.rows import LANES

T = TypeVar("T")
R = TypeVar("R")
Counts = NDArray[np.int64]

# Lane 0 of every tile is the untreated variant.
BULLETS_A_TILE = LANES - 1
# Walks times operations in one call of the kernel. Ctrl-C has to wait for the call to end.
_WORK_A_CALL = 400_000
_CALLS_A_THREAD = 8


class Walker:
    """Walks one network. Counts have a column for each counter of `kali_engine.lanes.tally`."""

    def __init__(self, network: Network, sorting: Sorting, sampling: Sampling, threads: int) -> None:
        self._network, self._sorting, self._sampling, self._threads = network, sorting, sampling, threads
        self._variables = len(network.tables.differing)
        self._chunk = min(max(_WORK_A_CALL // len(network.programs.update), 8), MAX_WALKS_A_CALL)
        self._memo = new_memo()
        self._idle: list[tuple[Tile, Tally, Workspace]] = []

    def count(self, targets: Ints, levels: Ints, walks: range, *, may_retire: bool) -> tuple[Counts, Counts]:
        """The counts of each bullet, and of the untreated variant, over some walks."""
        counts = np.zeros((len(targets), FIRST_CATEGORY + self._sorting.category_count), np.int64)
        untreated = np.zeros(counts.shape[1], np.int64)
        tiles = range(0, len(targets), BULLETS_A_TILE)

        def run(task: tuple[int, range]) -> tuple[int, Counts]:
            first, chunk = task
            lanes, numbers = slice(first, first + BULLETS_A_TILE), np.arange(chunk.start, chunk.stop)
            return first, self._walk(targets[lanes], levels[lanes], numbers, may_retire, self._trace(0))

        tasks = ((first, chunk) for chunk in self._chunks(walks, len(tiles)) for first in tiles)
        for first, tile_counts in self._map(run, tasks):
            counts[first : first + BULLETS_A_TILE] += tile_counts[1:]
            untreated += tile_counts[0] * (first == 0)
        return counts, untreated

    def trace(self, walks: Counts) -> Trace:
        """How each of some walks ends without a bullet."""
        trace, no_bullets = self._trace(len(walks)), np.zeros((0, 1), np.int32)

        def run(chunk: range) -> None:
            rows = slice(chunk.start, chunk.stop)
            part = Trace(trace.statuses[rows], trace.answers[rows], trace.places[rows])
            self._walk(no_bullets, no_bullets, walks[rows], False, part)

        list(self._map(run, self._chunks(range(len(walks)), 1)))
        return trace

    def attractor_states(self, place: States) -> States:
        """The states of the attractor in which a traced walk was settled."""
        with self._memory() as (tile, _, work):
            first_bit = self._network.programs.first_bit
            variables = np.repeat(np.arange(self._variables), np.diff(first_bit))
            thresholds = np.arange(first_bit[-1]) - first_bit[variables] + 1
            bits = tile.space[2 * FIRST_STATE : 2 * (FIRST_STATE + len(variables)), 0]
            bits[::2], bits[1::2] = place[1, variables] < thresholds, place[2, variables] >= thresholds
            work.frame.state[:] = place[0]
            list_attractor(self._network, work)
            graph, free = work.graph, work.case.sizes[FREE]
            members = graph.members[: graph.member_start[1]]
            members = members[graph.pending[members] == 0]
            states = np.tile(place[0], (len(members), 1))
            states[:, work.case.variables[:free]] = graph.levels[members[:, None] * free + np.arange(free)]
            return states

    def _walk(self, targets: Ints, levels: Ints, walks: Counts, may_retire: bool, trace: Trace) -> Counts:
        counts = np.zeros((len(targets) + 1, FIRST_CATEGORY + self._sorting.category_count), np.int64)
        untreated = np.full((1, targets.shape[1]), -1, np.int32)
        bullets = np.concatenate([untreated, targets]), np.concatenate([untreated, levels])
        with self._memory() as memory:
            walk_tile(self._network, *memory, self._sampling, *bullets, may_retire, walks, counts, trace)
        return counts

    def _trace(self, walks: int) -> Trace:
        return Trace(
            np.empty(walks, np.int64),
            np.empty(walks, np.int64),
            np.empty((walks, 3, self._variables), np.uint8),
        )

    @contextmanager
    def _memory(self) -> Iterator[tuple[Tile, Tally, Workspace]]:
        try:
            memory = self._idle.pop()
        except IndexError:
            tile = new_tile(self._network.programs)
            memory = tile, new_tally(self._sorting), new_workspace(self._network, tile.space, self._memo)
        yield memory
        self._idle.append(memory)

    def _chunks(self, walks: range, tiles: int) -> Iterator[range]:
        pieces = -(-_CALLS_A_THREAD * self._threads // max(tiles, 1)) if self._threads > 1 else 1
        size = min(max(-(-len(walks) // pieces), 8), self._chunk)
        return (walks[first : first + size] for first in range(0, len(walks), size))

    def _map(self, function: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R]:
        if self._threads == 1:
            yield from map(function, tasks)
            return
        pool, waiting = ThreadPoolExecutor(self._threads), iter(tasks)
        try:
            while batch := list(islice(waiting, 256 * self._threads)):
                yield from pool.map(function, batch)
        finally:
            pool.shutdown(cancel_futures=True)
