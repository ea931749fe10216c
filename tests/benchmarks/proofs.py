"""How far proofs reach: ``KALI_CORPUS=... python -m tests.benchmarks.proofs [SECONDS [EVERY]]``.

Times the proof of the bladder screen, then tries to list the attractors of a model from every EVERY-th corpus
folder, with its inputs free, within SECONDS each.
"""

import sys
import time
from collections import Counter

import kali_engine
import kali_io
from kali_engine.proof import count_matches, prove
from kali_engine.question.options import AttractorOptions, ScreenOptions
from kali_engine.question.posing import pose
from tests.benchmarks.measuring import first_readable
from tests.support import CORPUS, FIXTURES

MEGABYTES = 2000
BLADDER = {
    "hold": "EGFRstimulus=1,FGFR3stimulus=1,GrowthInhibitors=1,DNAdamage=0",
    "mutate": "p14ARF=0,p16INK4a=0",
}


def time_bladder():
    model = kali_io.read(FIXTURES / "studies/bladder.txt")
    result = kali_engine.screen(model, **BLADDER)
    start = time.perf_counter()
    result = prove(pose(model, ScreenOptions(**BLADDER)).problem, result, 60, MEGABYTES)
    seconds = time.perf_counter() - start
    print(f"bladder: {dict(Counter(bullet.proof.status for bullet in result.bullets))} in {seconds:.1f} s")


def main(seconds=10, every=1):
    time_bladder()
    tally = Counter()
    for folder in sorted(CORPUS.glob("[0-9]*"))[:: int(every)] if CORPUS else ():
        if (model := first_readable(folder)) is None:
            print(f"{folder.name}: no readable file")
            continue
        problem = pose(model, AttractorOptions()).problem
        listed = count_matches(problem, "physio", (), float(seconds), MEGABYTES) is not None
        size = "up to 50 variables" if len(model.variables) <= 50 else "over 50 variables"
        tally[size, listed] += 1
        print(
            f"{folder.name}: {len(model.variables)} variables, {'listed' if listed else 'undecided'}",
            flush=True,
        )
    for size in sorted({size for size, _ in tally}):
        print(f"{size}: {tally[size, True]} of {tally[size, True] + tally[size, False]} listed")


if __name__ == "__main__":
    main(*sys.argv[1:])
