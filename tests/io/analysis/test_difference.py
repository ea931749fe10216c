from dataclasses import replace

import pytest
from hypothesis import given, settings

import kali_io
from kali_io import Model, ModelError
from kali_io.model import diagram
from kali_io.transform.variants import mutated
from tests.io.models import models, read_content, states
from tests.support import FIXTURES, corpus_files

MULTILEVEL = kali_io.read(FIXTURES / "cases" / "multilevel-comparisons.sbml")


def boolean(model, encoding):
    return Model(variables=kali_io.expand(model, encoding).variables)


@settings(max_examples=60)
@given(first=models(), second=models())
def test_differences_are_those_of_the_truth_tables(first, second):
    pairs = [(first.targets(state), second.targets(state)) for state in states(first)]
    differing = [v.id for v in first.variables if any(a[v.id] != b[v.id] for a, b in pairs)]
    differences = kali_io.diff(first, second).differences
    assert [difference.variable for difference in differences] == differing
    for difference in differences:
        state = {v.id: v.max_level for v in first.variables} | difference.state
        targets = tuple(model.targets(state)[difference.variable] for model in (first, second))
        assert targets == difference.targets
        assert targets[0] != targets[1]


def test_wording_and_order_do_not_count():
    assert kali_io.diff(
        read_content("A, !(B | C)\nB, B\n"), read_content("C = C\nA = not C and not B\n")
    ).same


def test_one_state_in_a_trillion_is_found():
    names = [f"x{n}" for n in range(40)]
    first, second = (read_content(f"T, {' & '.join(names)}{end}\n") for end in ("", " & 0"))
    (difference,) = kali_io.diff(first, second).differences
    assert difference.state == dict.fromkeys(names, 1)


@pytest.mark.parametrize("encoding", ["threshold", "onehot"])
@settings(max_examples=15)
@given(model=models())
def test_a_model_is_the_same_as_its_expansion(model, encoding):
    assert kali_io.diff(model, boolean(model, encoding)).same
    assert kali_io.diff(boolean(model, encoding), model).same


@pytest.mark.parametrize("encoding", ["threshold", "onehot"])
def test_a_mutant_is_not_the_same_as_the_expansion(encoding):
    differences = kali_io.diff(boolean(MULTILEVEL, encoding), mutated(MULTILEVEL, {"B": 2})).differences
    assert {difference.variable[:2] for difference in differences} == {"B_"}
    assert set(differences[0].state) == {"A", "B"}


@pytest.mark.parametrize("restate", [lambda model: model, lambda model: boolean(model, "onehot")])
def test_another_movement_is_noted(restate):
    comparison = kali_io.diff(MULTILEVEL, restate(replace(MULTILEVEL, movement="jump")))
    assert comparison.same
    assert comparison.notes[-1].endswith("basins can differ: B.")


def test_renamed_variables_are_paired():
    first = read_content("NF-kB* = not all\nall* = p53\np53* = NF-kB\n")
    second = read_content("NF_kB, !all_\nall_, s_7\ns_7, NF_kB\n")
    named = replace(second, variables=(*second.variables[:2], replace(second["s_7"], name="p53")))
    comparison = kali_io.diff(first, named)
    assert comparison.same
    assert "p53 with s_7" in comparison.notes[0]
    assert {difference.variable for difference in kali_io.diff(first, second).differences} == {
        "p53",
        "s_7",
        "all",
    }


def test_no_pair_is_guessed_where_two_would_fit():
    assert kali_io.diff(read_content("Erk, 1\nERK, 1\n"), read_content("erk, 1\n")).compared == 0


def test_highest_levels_count():
    taller = replace(MULTILEVEL, variables=(replace(MULTILEVEL["A"], max_level=4), *MULTILEVEL.variables[1:]))
    (difference,) = kali_io.diff(MULTILEVEL, taller).differences
    assert "highest level of A is 3" in difference.message


def test_what_cannot_be_proved_is_not_called_the_same(monkeypatch):
    monkeypatch.setattr(diagram, "MAX_DIAGRAM_STEPS", 0)
    first = read_content("T, A & B\n")
    assert not kali_io.diff(first, read_content("T, A | B\n")).same
    with pytest.raises(ModelError, match="cannot be proved"):
        kali_io.diff(first, read_content("T, B & A\n"))


@pytest.mark.parametrize("path", corpus_files("183_*/source.multivalued.sbml"))
def test_the_papers_equations_are_the_authors_model_without_its_outputs(path):
    comparison = kali_io.diff(kali_io.read(path), kali_io.read(FIXTURES / "studies" / "bladder.txt"))
    assert [one.variable for one in comparison.differences] == ["Proliferation", "Apoptosis", "Growth_Arrest"]
