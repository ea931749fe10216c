import random

import pytest
from hypothesis import given, settings

import kali_io
from kali_io import Model, OptionError, Variable
from tests.io.models import max_levels, models, states
from tests.support import FIXTURES, corpus_files

each_encoding = pytest.mark.parametrize("encoding", ["threshold", "onehot"])


def moved(model, state):
    targets = model.targets(state)
    if model.movement == "jump":
        return targets
    return {name: level + (targets[name] > level) - (targets[name] < level) for name, level in state.items()}


@each_encoding
@settings(max_examples=40)
@given(model=models())
def test_bits_move_as_levels_do(encoding, model):
    expanded = kali_io.expand(model, encoding)
    assert set(max_levels(expanded).values()) == {1}
    for state in states(model):
        assert expanded.decode(expanded.targets(expanded.encode(state))) == moved(model, state)


@each_encoding
@settings(max_examples=20)
@given(model=models())
def test_forbidden_states_lead_back_one_bit_at_a_time(encoding, model):
    expanded = kali_io.expand(model, encoding)
    targets = {tuple(state.values()): tuple(expanded.targets(state).values()) for state in states(expanded)}
    returning = {tuple(expanded.encode(state).values()) for state in states(model)}
    while fresh := {
        state
        for state, target in targets.items()
        if state not in returning
        and any((*state[:n], bit, *state[n + 1 :]) in returning for n, bit in enumerate(target))
    }:
        returning |= fresh
    assert returning == set(targets)


@settings(max_examples=20)
@given(model=models(movements=["step"]))
def test_threshold_has_the_same_asynchronous_transitions(model):
    expanded = kali_io.expand(model)
    for state in states(model):
        bits = expanded.encode(state)
        found = [
            expanded.decode({**bits, bit: on})
            for bit, on in expanded.targets(bits).items()
            if on != bits[bit]
        ]
        assert found == [{**state, name: to} for name, to in moved(model, state).items() if to != state[name]]


@pytest.mark.parametrize(("encoding", "ids"), [("threshold", "X_b1 X_b2"), ("onehot", "X_lvl1 X_lvl2")])
def test_bits_are_named_and_start_at_the_initial_level(encoding, ids):
    expanded = kali_io.expand(Model(variables=(Variable(id="X", max_level=2, initial_level=2),)), encoding)
    assert [v.id for v in expanded.variables] == ids.split()
    assert expanded.decode({v.id: v.initial_level for v in expanded.variables}) == {"X": 2}


def test_bit_names_avoid_the_authors():
    variables = (Variable(id="X", max_level=2), Variable(id="X_b2"), Variable(id="X_", max_level=2))
    bits = kali_io.expand(Model(variables=variables)).bits
    assert bits == {"X": ("X__b1", "X__b2"), "X_b2": ("X_b2",), "X_": ("X___b1", "X___b2")}


def test_a_boolean_model_is_left_as_it_is():
    model = kali_io.read(FIXTURES / "studies" / "bladder.txt")
    assert kali_io.expand(model).variables == model.variables


def test_refusals():
    model = Model(variables=(Variable(id="X", max_level=2),))
    with pytest.raises(OptionError, match="threshold or onehot"):
        kali_io.expand(model, "binary")
    with pytest.raises(OptionError, match="no level of X"):
        kali_io.expand(model).decode({"X_b1": 0, "X_b2": 1})


@pytest.mark.parametrize("path", corpus_files("*/source.multivalued.sbml"))
def test_agrees_with_ginsim_on_allowed_states(path):
    if not (theirs := path.with_name("source.booleanized.sbml")).exists():
        pytest.skip("the corpus has no expansion of this model")
    model, ginsim = kali_io.read(path), kali_io.read(theirs)
    expanded = kali_io.expand(model)
    assert max_levels(expanded) == max_levels(ginsim)
    chance = random.Random(0)
    for _ in range(30):
        state = expanded.encode({v.id: chance.randint(0, v.max_level) for v in model.variables})
        assert expanded.targets(state) == ginsim.targets(state)
