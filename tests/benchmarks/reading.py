"""Reading the corpus's SBML beside libSBML and AEON: ``KALI_CORPUS=... python -m tests.benchmarks.reading``.

Times are CPU seconds in this process, the least of a few rounds. Exits with 1 if a target is missed.
"""

import copy
import gc
import sys
import tempfile
import time
from pathlib import Path

import libsbml
from biodivine_aeon import BooleanNetwork
from lxml import etree

import kali_io
from tests.support import CORPUS

ROUNDS = 3
COPIES = 10
REFERENCES = {"id", "metaid", "qualitativeSpecies", "reference", "about"}


def seconds(read, path):
    """How long a reader takes over a file, freeing its result included; None if it refuses the file."""
    times = []
    for _ in range(ROUNDS):
        gc.collect()
        start = time.process_time()
        try:
            read(str(path))
        except (ValueError, RuntimeError):
            return None
        times.append(time.process_time() - start)
    return min(times)


def enlarged(path):
    """The document with disjoint copies of its species, transitions and glyphs."""
    root = etree.parse(path).getroot()
    lists = ("listOfQualitativeSpecies", "listOfTransitions", "listOfAdditionalGraphicalObjects")
    for group in list(root.iter(*(f"{{*}}{name}" for name in lists))):
        originals = list(group)
        for number in range(1, COPIES):
            for twin in map(copy.deepcopy, originals):
                for element in twin.iter("*"):
                    if element.tag.endswith("}ci"):
                        element.text = f"{element.text.strip()}_copy{number}"
                    for name, value in element.items():
                        if etree.QName(name).localname in REFERENCES:
                            element.set(name, f"{value}_copy{number}")
                group.append(twin)
    return etree.tostring(root, encoding="utf-8", xml_declaration=True)


def compare(label, ours, theirs, limit):
    is_met = ours <= limit * theirs
    verdict = "met" if is_met else "MISSED"
    print(
        f"{label}: {ours:.3f} s against {theirs:.3f} s, "
        f"{ours / theirs:.2f} times (at most {limit}): {verdict}"
    )
    return is_met


def main():
    if CORPUS is None:
        sys.exit("KALI_CORPUS must name the corpus folder.")
    paths = sorted(CORPUS.glob("*/*.sbml"))
    gc.freeze()  # so that collecting between rounds does not walk the imported libraries
    readers = {"kali": kali_io.read, "libSBML": libsbml.readSBMLFromFile, "AEON": BooleanNetwork.from_file}
    times = [{name: seconds(read, path) for name, read in readers.items()} for path in paths]
    print(f"{len(paths)} files, {sum(path.stat().st_size for path in paths) / 1e6:.0f} MB")
    met = []
    for peer, limit in (("libSBML", 0.5), ("AEON", 5)):
        both = [row for row in times if None not in (row["kali"], row[peer])]
        totals = (sum(row[name] for row in both) for name in ("kali", peer))
        met.append(compare(f"kali and {peer}, on the {len(both)} files that both read", *totals, limit))

    largest = max(paths, key=lambda path: path.stat().st_size)
    with tempfile.TemporaryDirectory() as folder:
        large = Path(folder, "large.sbml")
        large.write_bytes(enlarged(largest))
        sizes = [len(kali_io.read(path).variables) for path in (large, largest)]
        costs = [seconds(kali_io.read, path) for path in (large, largest)]
        met.append(compare(f"kali on {sizes[0]:,} and on {sizes[1]:,} variables", *costs, 15))
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
