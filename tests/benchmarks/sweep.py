"""kali beside MaBoSS on models that nobody picked: ``python -m tests.benchmarks.sweep [--help]``.

It takes the model of every corpus folder, as a .bnet file, if that has 30 to 350 variables. Each gets a
seeded knockout, a seeded output as its phenotype, 2,000 seeded pairs (or all that there are) and 1,000 walks.
Times are CPU seconds on one thread. kali's is the whole call, from the model to the result.

MaBoSS would take days. So it runs a seeded sample of pairs, with fewer walks each, and that time is scaled to
all pairs and walks. Its ratios are therefore estimates.
"""

import argparse
import math
import random
import signal
import statistics
import tempfile
import warnings
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import kali_engine
import kali_io
from kali_io.model.expression import regulators
from kali_io.transform.variants import mutated
from tests.benchmarks.maboss import MAX_TIME, seconds_a_bullet
from tests.benchmarks.measuring import corpus_folders, cpu_seconds, first_readable, hardware
from tests.support import FIXTURES

VARIABLES = range(30, 351)
PAIRS, WALKS = 2000, 1000
MABOSS_PAIRS, MABOSS_WALKS = 10, 200
LOW_RATIO = 300


class Study(NamedTuple):
    model: kali_io.Model
    knockout: str
    output: str

    def options(self):
        combinations = math.comb(len(self.model.variables) - 1, 2)
        modalities = min(math.ceil(PAIRS / combinations), 4)
        caps = {"max_combinations": math.ceil(PAIRS / modalities), "max_modalities": modalities}
        return {"mutate": {self.knockout: 0}, "size": 2, "samples": WALKS, "threads": 1, **caps}


class Outcome(NamedTuple):
    name: str
    ratio: float  # 0 for a miss: a run that was refused, or stopped at the time limit
    text: str


def screen(study):
    """The output is wanted on. If it always is, there is nothing to treat, so then it is wanted off."""
    seconds, result = cpu_seconds(
        lambda: kali_engine.screen(study.model, desired=study.output, **study.options())
    )
    if result.tested:
        return seconds, result
    return cpu_seconds(lambda: kali_engine.screen(study.model, desired=f"!{study.output}", **study.options()))


def score(study):
    return cpu_seconds(
        lambda: kali_engine.score(study.model, maximize=study.output, time=MAX_TIME, **study.options())
    )


COMMANDS = {"screen": screen, "score": score}


def as_bnet(folder):
    """The authors' .bnet file or, if they gave none, their model converted to one."""
    for path in sorted(folder.glob("*.bnet")):
        try:
            return kali_io.read(path)
        except kali_io.KaliError:
            continue
    model = first_readable(folder)
    if len(model.variables) > VARIABLES[-1]:
        return model
    with tempfile.TemporaryDirectory() as scratch:
        kali_io.write(model, Path(scratch, "model.bnet"))
        return kali_io.read(Path(scratch, "model.bnet"))


def seeded_study(model, seed):
    """An output is a variable that regulates nothing. If there is none, any variable with a rule will do."""
    reads = {v.id: set(regulators(v.rule)) - {v.id} for v in model.variables if v.rule is not None}
    regulated, regulating = [name for name in reads if reads[name]], set().union(*reads.values())
    draw = random.Random(seed)
    output = draw.choice([name for name in regulated if name not in regulating] or regulated)
    return Study(model, draw.choice([name for name in regulated if name != output]), output)


def studies(names, seeds=()):
    """The study of each model that fits or, given some numbers, of those. Seeds give other studies."""
    for folder in corpus_folders():
        name = folder.name.partition("_")[0]
        if (not names or name in names) and len((model := as_bnet(folder)).variables) in VARIABLES:
            for seed in seeds or [folder.name]:
                yield f"{name}/{seed}" if seeds else name, seeded_study(model, seed)


def bladder_study():
    return seeded_study(kali_io.read(FIXTURES / "studies" / "bladder.txt"), 0)


def maboss_seconds_a_pair(study):
    names, draw = [v.id for v in study.model.variables if v.id != study.output], random.Random(0)
    pairs = [{name: draw.randrange(2) for name in draw.sample(names, 2)} for _ in range(MABOSS_PAIRS)]
    patho = mutated(study.model, {study.knockout: 0})
    return seconds_a_bullet(patho, pairs, MABOSS_WALKS, MABOSS_PAIRS) * WALKS / MABOSS_WALKS


@contextmanager
def cpu_limit(seconds):
    def stop(*_):
        raise TimeoutError(f"over {seconds:g} s")

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def measure(command, name, study, a_pair, limit):
    try:
        with cpu_limit(limit):
            ours, result = COMMANDS[command](study)
    except (TimeoutError, kali_io.KaliError) as error:
        return Outcome(name, 0, f"MISSED: {error}")
    ratio = a_pair * result.tested / ours
    return Outcome(name, ratio, f"{result.tested:,} pairs in {ours:.3f} s, {ratio:,.0f} times")


def summary(outcomes):
    ranked = sorted(outcomes, key=lambda outcome: outcome.ratio)
    median = statistics.median_low(outcome.ratio for outcome in ranked)
    middle = next(outcome for outcome in ranked if outcome.ratio == median)
    missed = [outcome.name for outcome in ranked if not outcome.ratio]
    low = [f"{outcome.name} ({outcome.ratio:.0f})" for outcome in ranked if 0 < outcome.ratio < LOW_RATIO]
    return (
        f"{len(ranked)} studies\n"
        f"  Median: {middle.name}, {middle.text}\n"
        f"  Worst: {ranked[0].name}, {ranked[0].text}\n"
        f"  Best: {ranked[-1].name}, {ranked[-1].text}\n"
        f"  {len(low)} under {LOW_RATIO} times: {', '.join(low) or 'none'}\n"
        f"  {len(missed)} missed, and counted as 0: {', '.join(missed) or 'none'}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help="the numbers of some corpus folders, such as 075")
    parser.add_argument("--command", choices=COMMANDS, help="run only this one")
    parser.add_argument("--seeds", nargs="+", type=int, help="draw a knockout and an output with each")
    parser.add_argument("--limit", type=float, default=30, help="the CPU seconds for each run of kali")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", kali_io.LossWarning)
    outcomes = {command: [] for command in COMMANDS if arguments.command in (None, command)}

    print(hardware())
    print(f"MaBoSS is timed on {MABOSS_PAIRS} pairs of {MABOSS_WALKS} walks a model, and scaled.")
    for command in outcomes:  # loads its libraries and its kernel
        COMMANDS[command](bladder_study())
    for name, study in studies(arguments.models, arguments.seeds):
        a_pair = maboss_seconds_a_pair(study)
        print(f"{name}: {len(study.model.variables)} variables, {study.knockout}=0, output {study.output}")
        print(f"  MaBoSS: {a_pair:.3f} s a pair")
        for command, so_far in outcomes.items():
            so_far.append(measure(command, name, study, a_pair, arguments.limit))
            print(f"  {command}: {so_far[-1].text}", flush=True)
    for command, measured in outcomes.items():
        print(f"\n{command}: {summary(measured) if measured else 'no model fits'}")


if __name__ == "__main__":
    main()
