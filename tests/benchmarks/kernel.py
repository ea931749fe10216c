"""How far the kernel is from what the processor can load and store."""

import time

import numpy as np
from kali_engine.kernels.playing import play_chain

from kali_engine.compile.functions import Compiler, level_function
from kali_engine.compile.network import CompiledRules
from kali_engine.kernels.classify.tile import OPEN, new_tile
from kali_engine.kernels.classify.updating import advance
from kali_engine.kernels.native.jit import below, kernel, mix
from kali_engine.kernels.native.rows import LANES, new_rows

OPERATIONS = 20_000_000


@kernel
def _repeat(program, rows, times):
    for _ in range(times):
        play_chain(program, 0, len(program), rows)


@kernel
def _walk(programs, tile, steps):
    """Each step's variable is woken first, so that none is skipped."""
    for step in range(steps):
        tile.is_awake[programs.scheduled[below(mix(0, step), len(programs.scheduled))]] = True
        advance(programs, tile, 0, step, step + 1)


def _nanoseconds(run):
    def once():
        started = time.process_time()
        run()
        return time.process_time() - started

    return min(once() for _ in range(5)) / OPERATIONS * 1e9


def limit():
    """The time of a row operation (three loads and a store) when none has to wait for a store."""
    program = np.random.default_rng(0).integers(0, 32, (1000, 4), np.int32)
    program[:, 0] += 32
    rows = new_rows(64)
    return _nanoseconds(lambda: _repeat(program, rows, OPERATIONS // len(program)))


def achieved(model):
    """The time of a row operation in asynchronous walks of a model, drawing the schedule included."""
    max_levels = [variable.max_level for variable in model.variables]
    variant = CompiledRules("async", max_levels, list(Compiler(model).next_levels()))
    programs = variant.observed_by([level_function(*each) for each in enumerate(max_levels)]).programs
    tile, steps = new_tile(programs), OPERATIONS * len(programs.movable) // int(programs.update_start[-1])
    tile.marks[OPEN] = -1
    return _nanoseconds(lambda: _walk(programs, tile, steps))


def describe(model):
    best, real = limit(), achieved(model)
    return f"{real:.2f} ns for {LANES} lanes, {100 * best / real:.0f}% of the limit's rate ({best:.2f} ns)"
