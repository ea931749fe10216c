"""The same screen on MaBoSS, with the settings under which it is fastest."""

import random
import tempfile
import time
from importlib import import_module
from pathlib import Path

import kali_io
from kali_io.transform.variants import mutated

# A unit of MaBoSS's time is a sweep. This many settle the bladder's walks; kali walks on where it must.
MAX_TIME = 50


def seconds_a_bullet(model, bullets, walks, sample=40):
    """CPU time of the simulation alone, without writing or parsing files, on a seeded sample of bullets."""
    # The narrowest build that holds the expanded model is the fastest.
    nodes = sum(variable.max_level for variable in model.variables)
    width = next(width for width in (64, 128, 256, 512, 1024) if nodes <= width)
    cmaboss = import_module("cmaboss" if width == 64 else f"cmaboss_{width}n")
    settings = (
        f"max_time = {MAX_TIME}; time_tick = {MAX_TIME}; sample_count = {walks}; thread_count = 1;"
        "use_physrandgen = 0; seed_pseudorandom = 1; statdist_traj_count = 0;"
    )
    chosen, total = random.Random(0).sample(bullets, min(sample, len(bullets))), 0
    with tempfile.TemporaryDirectory() as scratch:
        for bullet in chosen:
            network = _network(mutated(model, bullet), Path(scratch))
            simulation = cmaboss.MaBoSSSim(network_str=network, config_str=settings)
            started = time.process_time()
            simulation.run(only_last_state=True)
            total += time.process_time() - started
    return total / len(chosen)


def _network(model, folder):
    """Each node with its logic alone, which spares MaBoSS the rate expressions."""
    kali_io.write(model, folder / "model.bnet")
    lines = (folder / "model.bnet").read_text().splitlines()
    rules = [line.split(",", 1) for line in lines if not line.startswith("#") and "," in line][1:]
    return "\n".join(f"Node {name} {{ logic = {rule}; }}" for name, rule in rules)
