"""What the benchmarks share: corpus models, and commands measured in a process of their own."""

import gc
import os
import platform
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import kali_io
from tests.support import CORPUS


class Run(NamedTuple):
    seconds: float
    megabytes: float
    status: int
    cpu_seconds: float


def corpus_folders():
    if CORPUS is None:
        sys.exit("Set KALI_CORPUS to the folder of published models.")
    return sorted(CORPUS.glob("[0-9]*"))


def first_readable(folder):
    """A folder's model: the authors' multilevel one where there is one."""
    for path in sorted(folder.glob("source.*"), key=lambda path: ("multivalued" not in path.name, path.name)):
        try:
            return kali_io.read(path)
        except kali_io.KaliError:
            continue
    return None


def cpu_seconds(run, repeats=1):
    """The median CPU time of a call, and its result."""
    gc.collect()  # or the garbage of earlier work would be charged to whichever call comes next
    times = []
    for _ in range(repeats):
        started = time.process_time()
        result = run()
        times.append(time.process_time() - started)
    return statistics.median(times), result


def measure_kali(*arguments, deadline=3600, environment=None):
    """The time and peak memory of the whole command. It is killed at the deadline."""
    # A child starts with its parent's peak memory, so a small launcher stands in between.
    launcher = (
        "import resource, subprocess, sys, time\n"
        "started = time.perf_counter()\n"
        "try: status = subprocess.call(sys.argv[2:], stdout=subprocess.DEVNULL, timeout=float(sys.argv[1]))\n"
        "except subprocess.TimeoutExpired: status = -9\n"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN)\n"
        "print(time.perf_counter() - started, used.ru_maxrss, status, used.ru_utime + used.ru_stime)"
    )
    command = [sys.executable, "-c", launcher, deadline, sys.executable, "-m", "kali_engine.cli", *arguments]
    done = subprocess.run(
        list(map(str, command)),
        capture_output=True,
        text=True,
        check=True,
        env=os.environ | (environment or {}),
    )
    seconds, peak, status, cpu = done.stdout.split()
    if int(status) > 0:
        print(done.stderr, file=sys.stderr)
    megabytes = int(peak) / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(float(seconds), megabytes, int(status), float(cpu))


def hardware():
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    name = next(
        (line.partition(":")[2].strip() for line in lines if line.startswith("model name")),
        platform.processor(),
    )
    flags = next((line.split() for line in lines if line.startswith("flags")), [])
    vectors = next((name for name in ("avx512f", "avx2") if name in flags), "no AVX2")
    if chosen := os.environ.get("KALI_CPU_NAME") or os.environ.get("NUMBA_CPU_NAME"):
        vectors += f", but compiled for {chosen}"
    return f"{name} ({vectors}), {os.cpu_count()} cores, Python {platform.python_version()}"
