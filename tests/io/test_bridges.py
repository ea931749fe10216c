import sys

import pytest

import kali_io
from kali_io import KaliError, LossWarning, ModelError
from tests.io.formats.sbml.documents import document
from tests.io.models import assert_same_meaning, read_content, states
from tests.support import FIXTURES

BOOLEAN = read_content("C, !B & (A | C)\nB, C | (C & A)\nA, A\nOn, 1\nAlone, Alone\n")
MULTILEVEL = kali_io.read(FIXTURES / "cases" / "multilevel-comparisons.sbml")
each_model = pytest.mark.parametrize("model", [BOOLEAN, MULTILEVEL], ids=["Boolean", "multilevel"])


@each_model
def test_aeon_finds_our_fixed_points(model):
    aeon = pytest.importorskip("biodivine_aeon")
    network, meant = kali_io.to_aeon(model), kali_io.expand(model)
    found = aeon.FixedPoints.symbolic_vertices(aeon.AsynchronousGraph(network))
    fixed = [state for state in states(meant) if meant.targets(state) == state]
    assert sorted(sorted(point.to_named_dict().items()) for point in found) == sorted(
        sorted(s.items()) for s in fixed
    )
    assert_same_meaning(kali_io.from_aeon(network), meant)


def test_from_aeon_keeps_the_order_and_the_inputs():
    aeon = pytest.importorskip("biodivine_aeon")
    model = kali_io.from_aeon(aeon.BooleanNetwork(["z", "b", "a"], ["a -| b"], None, [None, "!a", None]))
    assert [(v.id, v.rule is None) for v in model.variables] == [("z", True), ("b", False), ("a", True)]
    with pytest.raises(ModelError, match="family of models"):
        kali_io.from_aeon(aeon.BooleanNetwork(["a", "b"], ["a -> b"]))


@each_model
def test_minibn_has_our_rules(model):
    pytest.importorskip("colomoto.minibn")
    network, meant = kali_io.to_minibn(model), kali_io.expand(model)
    for state in states(meant):
        assert {name: int(level) for name, level in network(state).items()} == meant.targets(state)
    assert_same_meaning(kali_io.from_minibn(network), meant)


def test_minibn_refusal_and_renaming():
    minibn = pytest.importorskip("colomoto.minibn")
    with pytest.raises(ModelError, match="SBML-qual"):
        kali_io.from_minibn(minibn.MultiValuedNetwork(["B:2 <- A"]))
    with pytest.warns(LossWarning, match="NF-kB is now NF_kB"):
        assert list(kali_io.to_minibn(read_content("NF-kB* = not NF-kB\n"))) == ["NF_kB"]


def test_networkx_has_the_signed_edges_that_have_an_effect():
    pytest.importorskip("networkx")
    edges = kali_io.to_networkx(BOOLEAN).edges(data="sign")
    assert sorted(edges) == [
        ("A", "C", "positive"),
        ("B", "C", "negative"),
        ("C", "B", "positive"),
        ("C", "C", "positive"),
    ]


@pytest.mark.parametrize(
    "model",
    [
        BOOLEAN,
        MULTILEVEL,
        read_content(document()),
        kali_io.read(FIXTURES / "studies" / "example-3-valued.txt", levels=3),
    ],
    ids=["Boolean", "multilevel", "annotated", "Zadeh"],
)
def test_networkx_gives_the_model_back(model):
    pytest.importorskip("networkx")
    assert kali_io.from_networkx(kali_io.to_networkx(model)) == model


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({}, "B has regulators but no rule"),
        ({"rule": "A & Z"}, "'Z', which is not a node"),
        ({"rule": "A &"}, "cannot use the rule of B"),
        ({"rule": "2"}, "can reach level 2"),
        ({"rule": "A", "max_level": 0}, "max_level of B"),
    ],
)
def test_a_graph_that_is_no_model_is_refused(data, cause):
    graph = pytest.importorskip("networkx").DiGraph([("A", "B")])
    graph.nodes["B"].update(data)
    with pytest.raises(ModelError, match=cause):
        kali_io.from_networkx(graph)


def test_a_missing_peer_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(KaliError, match="pip install networkx"):
        kali_io.to_networkx(BOOLEAN)
