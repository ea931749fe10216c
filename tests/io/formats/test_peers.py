"""The tools that people use next read what we write, and find the same rules or fixed points in it."""

import random
import shutil
import subprocess
from functools import cache

import pytest

import kali_io
from kali_io import Model, Variable
from kali_io.formats.registry import format_named
from kali_io.model.expression import Expr, Op, var
from kali_io.transform.renaming import renamed
from kali_io.writing import render, save
from tests.io.models import READABLE_CASES, states
from tests.io.test_round_trip import ODD_IDS
from tests.support import FIXTURES, corpus_files

SMALL = {path.name: path for path in READABLE_CASES} | {"odd ids": None}
each_small = pytest.mark.parametrize("name", SMALL)
PUBLISHED = corpus_files("*/source.multivalued.sbml", "deeply-nested/*")

# Prints, for each gene, its regulators and its truth table, with the first regulator as the highest bit.
BOOLNET_SCRIPT = """
library(BoolNet)
for (path in commandArgs(TRUE)) try({
  network <- if (endsWith(path, ".sbml")) loadSBML(path) else loadNetwork(path)
  writeLines(sapply(seq_along(network$genes), function(n) with(network$interactions[[n]], paste(
    network$genes[n], paste(network$genes[input], collapse = " "), paste(func, collapse = ""), sep = ";"
  ))), paste0(path, ".tables"))
})
"""


@cache
def small_model(name):
    if SMALL[name]:
        return kali_io.read(SMALL[name])
    pairs = zip(ODD_IDS, ["X", *ODD_IDS], strict=False)
    chain = [Variable(id=one, rule=Expr(Op.NOT, (var(before),))) for one, before in pairs]
    return Model(variables=(Variable(id="X", rule=Expr(Op.CONST, (), 1)), *chain))


def export(model, path):
    """Write a model, with comments as results leave them, and give the Boolean model that the file means."""
    form = format_named(path.suffix)
    written = save(
        render(model, form, encoding="threshold", comments=['kali:note {"a": [1, "b; #c"]}']), path
    )
    return kali_io.expand(renamed(model, written.renamed))


def samples(model, count=16):
    chance = random.Random(0)
    return [{variable.id: chance.randint(0, 1) for variable in model.variables} for _ in range(count)]


def without_names(model):
    """BoolNet and AEON go by the display names of an SBML file."""
    variables = (Variable(id=v.id, max_level=v.max_level, rule=v.rule) for v in model.variables)
    return Model(variables=tuple(variables))


@pytest.fixture(scope="module")
def boolnet(tmp_path_factory):
    """A folder of files that BoolNet has read, in one run of R, and what each means."""
    has_packages = ["Rscript", "-e", "library(BoolNet); library(XML)"]
    if (
        not shutil.which("Rscript")
        or subprocess.run(has_packages, capture_output=True, check=False).returncode
    ):
        pytest.skip("R with BoolNet and XML is not installed")
    folder = tmp_path_factory.mktemp("boolnet")
    meant = {}
    for name in SMALL:
        model = without_names(small_model(name))
        meant[f"{name}.bnet"] = export(model, folder / f"{name}.bnet")
        # SBML keeps its ids, and BoolNet stumbles on valid ones such as s_1 and all.
        model = renamed(model, {variable.id: f"g_{variable.id}" for variable in model.variables})
        meant[f"{name}.sbml"] = export(model, folder / f"{name}.sbml")
    (folder / "tables.R").write_text(BOOLNET_SCRIPT)
    subprocess.run(["Rscript", "tables.R", *meant], cwd=folder, check=True)
    return folder, meant


@pytest.mark.parametrize("suffix", [".bnet", ".sbml"])
@each_small
def test_boolnet_has_the_same_truth_tables(name, suffix, boolnet):
    folder, meant = boolnet
    model = meant[name + suffix]
    tables = [line.split(";") for line in (folder / f"{name}{suffix}.tables").read_text().splitlines()]
    for state in samples(model):
        rows = {
            gene: int("0" + "".join(str(state[one]) for one in inputs.split()), 2)
            for gene, inputs, _ in tables
        }
        assert {gene: int(table[rows[gene]]) for gene, _, table in tables} == model.targets(state)


def check_aeon(model, path):
    aeon = pytest.importorskip("biodivine_aeon")
    meant = export(without_names(model), path)
    network = aeon.BooleanNetwork.from_file(str(path), repair_graph=path.suffix != ".aeon")
    if path.suffix == ".aeon" and len(meant.variables) < 100:
        aeon.AsynchronousGraph(network)  # refuses a false sign, or an idle regulator declared as needed
    assert sorted(network.variable_names()) == sorted(variable.id for variable in meant.variables)
    functions = {name: network.get_update_function(name) for name in network.variable_names()}
    expressions = {name: function.as_expression() for name, function in functions.items() if function}
    for state in samples(meant):
        truths = {name: bool(level) for name, level in state.items()}
        assert state | {name: int(rule(truths)) for name, rule in expressions.items()} == meant.targets(state)


@pytest.mark.parametrize("suffix", [".aeon", ".bnet", ".sbml", ".booleannet"])
@each_small
def test_aeon_has_the_same_rules(name, suffix, tmp_path):
    check_aeon(small_model(name), tmp_path / f"m{suffix}")


@pytest.mark.slow
@pytest.mark.parametrize("path", PUBLISHED)
def test_aeon_has_the_same_rules_for_published_models(path, tmp_path):
    check_aeon(kali_io.read(path), tmp_path / "m.aeon")


def fixed_points(model):
    return {frozenset(state.items()) for state in states(model) if model.targets(state) == state}


@pytest.mark.parametrize("name", [name for name in SMALL if SMALL[name]])
def test_mpbn_has_the_same_fixed_points(name, tmp_path):
    mpbn = pytest.importorskip("mpbn")
    meant = export(small_model(name), tmp_path / "m.bnet")
    found = mpbn.MPBooleanNetwork(str(tmp_path / "m.bnet")).fixedpoints()
    assert {frozenset(point.items()) for point in found} == fixed_points(meant)


def test_mpbn_takes_every_renamed_id(tmp_path):
    mpbn = pytest.importorskip("mpbn")
    meant = export(small_model("odd ids"), tmp_path / "m.bnet")
    (point,) = mpbn.MPBooleanNetwork(str(tmp_path / "m.bnet")).fixedpoints()
    assert meant.targets(point) == point


def maboss_fixed_points(model, folder):
    cmaboss = pytest.importorskip("cmaboss")
    meant = export(model, folder / "m.bnd")
    config = folder / "m.cfg"
    config.write_text(config.read_text() + "sample_count = 500; max_time = 200; time_tick = 100;")
    table = cmaboss.MaBoSSSim(str(folder / "m.bnd"), str(config)).run().get_fp_table()
    points = [{v.id: int(v.id in on.split(" -- ")) for v in meant.variables} for _, on in table.values()]
    return meant, points


@each_small
def test_maboss_ends_in_our_fixed_points(name, tmp_path):
    model = small_model(name)
    meant, points = maboss_fixed_points(model, tmp_path)
    assert all(meant.targets(point) == point for point in points)
    if SMALL[name] is None:
        assert len(points) == 1
    elif all(variable.initial_level is None for variable in model.variables):
        assert {frozenset(point.items()) for point in points} == fixed_points(meant)


def test_maboss_and_mpbn_agree_on_the_bladder_model(tmp_path):
    mpbn = pytest.importorskip("mpbn")
    model = kali_io.read(FIXTURES / "studies" / "bladder.txt")
    export(model, tmp_path / "m.bnet")
    exact = list(mpbn.MPBooleanNetwork(str(tmp_path / "m.bnet")).fixedpoints())
    _, sampled = maboss_fixed_points(model, tmp_path)
    assert all(model.targets(point) == point for point in exact)
    assert sampled
    assert all(point in exact for point in sampled)
