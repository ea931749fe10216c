import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from lxml import etree

import kali_io
from kali_io import Model, ModelError, Variable
from kali_io.model.expression import Expr, Op, var
from kali_io.transform.variants import mutated
from tests.io.formats.sbml.documents import (
    QUAL,
    apply,
    assert_safe_form,
    canonical,
    document,
    level,
    libsbml_errors,
    term,
    written,
)
from tests.io.models import READABLE_CASES, assert_same_meaning, models, read_content, states
from tests.support import FIXTURES, corpus_files

TOY = read_content(document())
KEPT = ["model secret", "species secret", "transition secret", "input secret", "P04637", 'width="80"']
KEPT += ["rule_of_B", "a comment above the root", "a comment among the species"]


def test_sbml_to_sbml_changes_nothing():
    output = written(TOY)
    assert canonical(output.data) == canonical(document())
    assert output.losses == output.changes == ()


@pytest.mark.parametrize("mutations", [{"B": 0}, {"B": "X == 1"}, {"B": "!A"}, {"A": 0, "X": "B"}])
def test_a_mutation_loses_nothing(mutations):
    mutant = mutated(TOY, mutations)
    output = written(mutant)
    assert [text for text in KEPT if text.encode() not in output.data] == []
    assert not output.losses
    assert not libsbml_errors(output.data)
    back = read_content(output.data)
    assert_same_meaning(back, mutant)
    assert [replace(v, rule=None) for v in back.variables] == [
        replace(v, rule=None) for v in mutant.variables
    ]


def test_a_new_rule_gets_its_true_signs():
    root = etree.fromstring(written(mutated(TOY, {"B": "!A & X == 1"})).data)
    assert [one.get(QUAL + "sign") for one in root.iter(QUAL + "input")] == ["negative", "dual"]


@pytest.mark.parametrize("encoding", ["threshold", "onehot"])
def test_an_expansion_keeps_the_document_and_reads_back(encoding):
    data = written(TOY, encoding=encoding).data
    assert [text for text in KEPT if text.encode() not in data] == []
    assert b'maxLevel="2"' not in data
    assert not libsbml_errors(data)
    back = read_content(data)
    assert back == TOY
    again = written(back).data
    assert b"urn:kali-screen" not in again
    assert not libsbml_errors(again)
    assert [text for text in KEPT if text.encode() not in again] == []
    assert_same_meaning(read_content(again), TOY)


@pytest.mark.parametrize("encoding", ["threshold", "onehot"])
@settings(max_examples=15)
@given(model=models())
def test_aeon_accepts_the_signs_of_an_expansion(encoding, model):
    aeon = pytest.importorskip("biodivine_aeon")
    model = replace(
        model, variables=tuple(v if v.max_level > 1 else replace(v, rule=None) for v in model.variables)
    )
    graph = aeon.AsynchronousGraph(
        aeon.BooleanNetwork.from_sbml(written(model, encoding=encoding).data.decode())
    )
    assert not graph.mk_unit_colors().is_empty()


def test_an_edited_expansion_reads_as_boolean():
    data = written(TOY, encoding="threshold").data.replace(b"<and/>", b"<or/>")
    model = read_content(data)
    assert [v.id for v in model.variables] == ["A", "X_b1", "X_b2", "B"]
    assert "edited since" in model.remarks[0]


def test_edits_to_names_notes_links_and_positions_are_written():
    a, x, b = TOY.variables
    variables = (
        replace(b, name="Beta", notes="<b>not bold</b>", annotations=a.annotations, position=(1.5, 2)),
        replace(a, name=None, notes="", annotations=(), initial_level=None),
        replace(x, position=None),
    )
    edited = replace(TOY, variables=variables, name="Other", notes="One.\n\nTwo.")
    data = written(edited).data
    assert read_content(data) == edited
    assert not libsbml_errors(data)


def test_dropping_a_described_transition_is_a_loss():
    output = written(replace(TOY, variables=TOY.variables[:2]))
    assert "transition to B" in output.losses[0]
    assert not libsbml_errors(output.data)


@pytest.mark.parametrize(
    "text",
    [
        document(apply("geq", "<ci>X</ci>", "<ci>in_X</ci>")),
        document(apply("xor", level("A"), level("X"))),
        document(apply("lt", "<cn>0</cn>", "<ci>A</ci>")),
        document(apply("not", level("A", number=0))),
        document(level("B")),
        document(terms='<qual:defaultTerm qual:resultLevel="1"/>' + term(level("A"), 0)),
    ],
    ids=["threshold id", "xor", "number first", "not round 0", "unlisted regulator", "default 1"],
)
def test_what_peers_misread_is_reworded(text):
    model = read_content(text)
    output = written(model)
    assert "Reworded the transitions to B" in output.changes[0]
    assert b"input secret" in output.data
    root = etree.fromstring(output.data)
    etree.strip_elements(root, "{*}annotation")
    assert_safe_form(etree.tostring(root))
    assert_same_meaning(read_content(output.data), model)


@pytest.mark.parametrize("path", READABLE_CASES, ids=lambda path: path.name)
def test_what_we_create_is_valid_and_safe(path):
    data = written(replace(kali_io.read(path), document=None)).data
    assert not libsbml_errors(data)
    assert_safe_form(data)


@settings(max_examples=30)
@given(model=models())
def test_random_models_are_valid_and_safe(model):
    data = written(model).data
    assert not libsbml_errors(data)
    assert_safe_form(data)


@pytest.mark.parametrize(
    "name", ["multilevel-comparisons.sbml", "edge-thresholds.ginml", "xor-three-operands.sbml"]
)
def test_maboss_ends_in_our_fixed_points(name, tmp_path):
    cmaboss = pytest.importorskip("cmaboss")
    model = replace(kali_io.read(FIXTURES / "cases" / name), document=None)
    (tmp_path / "m.sbml").write_bytes(written(model).data)
    (tmp_path / "m.cfg").write_text("sample_count = 500; max_time = 200; time_tick = 100;")
    table = cmaboss.MaBoSSSim(str(tmp_path / "m.sbml"), str(tmp_path / "m.cfg")).run().get_fp_table()
    bits = kali_io.expand(model)
    found = [
        bits.decode({v.id: int(v.id in on.split(" -- ")) for v in bits.variables}) for _, on in table.values()
    ]
    fixed = [state for state in states(model) if model.targets(state) == state]
    assert sorted(tuple(state.values()) for state in found) == [tuple(state.values()) for state in fixed]


def test_omissions_are_repaired_but_a_foreign_attribute_is_kept():
    path = FIXTURES / "cases" / "harmless-validator-errors.sbml"
    assert libsbml_errors(path.read_bytes()) > {3020501}
    output = written(kali_io.read(path))
    assert libsbml_errors(output.data) == {3020501}
    assert [change for change in output.changes if "essential" in change and "libSBML" in change]


@pytest.mark.parametrize(
    ("pattern", "replacement", "code", "words"),
    [
        (r'<layout:dimensions[^>]*width="80"[^>]*/>', "", 6021303, "without a size"),
        (r'layout:reference="\w+"', 'layout:reference="ghost"', 6020808, "do not exist"),
    ],
)
def test_an_inherited_fault_of_the_layout_gets_a_note(pattern, replacement, code, words):
    output = written(read_content(re.sub(pattern, replacement, written(TOY).data.decode(), count=1)))
    assert code in libsbml_errors(output.data)
    assert [change for change in output.changes if words in change]


def test_an_idle_regulator_stays_with_a_note():
    model = read_content("A, B | (B & C)\nB, A\nC, A\n")
    output = written(model)
    assert read_content(output.data)["A"].rule == model["A"].rule
    assert [change for change in output.changes if "C on A" in change and "repair_graph" in change]


def test_brackets_survive():
    model = read_content("targets, factors\nA, (A | !B) | (C & (B & A))\nB, B\nC, !A\n")
    assert [v.rule for v in read_content(written(model).data).variables] == [v.rule for v in model.variables]


def test_our_own_ids_avoid_the_authors():
    names = ["model", "cell", "tr_cell", "layout", "glyph_cell", "meta_cell"]
    links = (("bqbiol:is", "urn:x"),)
    variables = tuple(
        Variable(id=name, rule=var("cell"), position=(0, 0), annotations=links) for name in names
    )
    assert not libsbml_errors(written(Model(variables=variables)).data)


def test_an_input_with_a_start_does_not_become_held():
    back = read_content(written(Model(variables=(Variable(id="A", initial_level=1),))).data)
    assert (back["A"].constant, back["A"].initial_level, back.targets({"A": 0})) == (False, 1, {"A": 0})


def test_markup_stays_text_and_control_characters_are_reported():
    output = written(Model(variables=(Variable(id="A", name='"><x', notes="]]></p>&amp;\x07"),)))
    back = read_content(output.data)["A"]
    assert (back.name, back.notes) == ('"><x', "]]></p>&amp;\ufffd")
    assert "control characters" in output.losses[0]


def nested(depth, operators):
    rule = var("A")
    for number in range(depth):
        rule = Expr(operators[number % len(operators)], (rule, var("B")))
    return Model(variables=(Variable(id="A", rule=rule), Variable(id="B")))


def test_a_deep_chain_is_flattened_for_other_tools():
    output = written(nested(10_192, [Op.OR]))
    assert output.data.count(b"<or/>") == 1
    assert not libsbml_errors(output.data, in_full=False)


@pytest.mark.slow
def test_a_rule_that_is_truly_deep_reads_back_and_can_be_edited():
    model = nested(10_192, [Op.OR, Op.AND])
    output = written(model)
    assert any("too deep for most other tools" in change for change in output.changes)
    back = read_content(output.data)
    assert back["A"].rule == model["A"].rule
    assert read_content(written(mutated(back, {"B": 1})).data)["A"].rule == model["A"].rule


def test_a_rule_that_would_explode_is_refused():
    with pytest.raises(ModelError, match=r"rule of A.*limit"):
        written(nested(60, [Op.XOR, Op.IFF, Op.AND]))


@pytest.mark.parametrize("name", ["zadeh-v1.sbml", "expansion-v1.sbml", "expansion-v1.ginml"])
def test_version_1_of_the_model_annotation(name):
    stored = kali_io.read(FIXTURES / "stored" / name)
    assert stored.movement == "jump"
    assert_same_meaning(stored, read_content("A = max(B, 0.5)\nB = min(1 - A, B)\n", levels=3))


@pytest.mark.slow
@pytest.mark.parametrize("path", corpus_files("*/*.sbml"))
def test_published_sbml_keeps_all_that_is_not_logic(path):
    if path.parent.name.startswith("272") and "raw" in path.name:
        pytest.skip("refused, for its empty <apply>")
    model = kali_io.read(path)
    data = written(mutated(model, {model.variables[-1].id: 0})).data

    def described(root):
        parts = root.iter("{*}notes", "{*}RDF", "{*}generalGlyph")
        return sorted(
            "".join(part.itertext()).split() + [str(e.values()) for e in part.iter("*")] for part in parts
        )

    assert described(etree.fromstring(data)) == described(etree.parse(path).getroot())
    # AEON's attribute `essential` is kept, with or without a prefix.
    assert libsbml_errors(data, in_full=False) <= ({3020501, 3020503} if b"essential=" in data else set())


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", corpus_files("*/*ginml", "*[0-4]_*/*.bnet", "*[0-4]_*/source.cellcollective.sbml")
)
def test_what_we_create_from_published_models_is_valid_and_safe(path):
    data = written(replace(kali_io.read(path), document=None)).data
    assert not libsbml_errors(data, in_full=len(data) < 300_000)
    assert_safe_form(data)
