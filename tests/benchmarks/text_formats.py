"""Time and memory of the text formats, on a random model and on one ten times as large.

Run as ``python -m tests.benchmarks.text_formats``.
"""

import random
import time
import tracemalloc
from pathlib import Path
from tempfile import TemporaryDirectory

import kali_io
from kali_io import Model, Variable
from kali_io.formats.registry import FORMATS
from kali_io.model.expression import Expr, Op, var

SIZES = (1_000, 10_000)


def random_model(size):
    """Each rule has four regulators: (a | b) & !(c & d)."""
    chance = random.Random(0)

    def rule():
        a, b, c, d = (var(f"x{n}") for n in chance.sample(range(size), 4))
        return Expr(Op.AND, (Expr(Op.OR, (a, b)), Expr(Op.NOT, (Expr(Op.AND, (c, d)),))))

    return Model(variables=tuple(Variable(id=f"x{n}", rule=rule()) for n in range(size)))


def cpu_seconds(function, *arguments):
    times = []
    for _ in range(3):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def main():
    print(f"{'format':<12}{'variables':>10}{'write s':>9}{'read s':>8}{'read MB':>9}")
    with TemporaryDirectory() as folder:
        for form in (form for form in FORMATS if form.comment and form.signature):
            for size in SIZES:
                path = Path(folder, f"model{form.suffixes[0]}")
                writing = cpu_seconds(kali_io.write, random_model(size), path)
                reading = cpu_seconds(kali_io.read, path)
                tracemalloc.start()
                kali_io.read(path)
                peak = tracemalloc.get_traced_memory()[1] / 1e6
                tracemalloc.stop()
                print(f"{form.name:<12}{size:>10,}{writing:>9.2f}{reading:>8.2f}{peak:>9.1f}")


if __name__ == "__main__":
    main()
