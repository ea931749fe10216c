import gc

import pytest

from kali_io import ModelError
from kali_io.model.expression import Expr, Op, var
from tests.io.formats.sbml.documents import apply, document, level, notes, term
from tests.io.models import read_content, states

PLAIN = document()
DEFAULT = '<qual:defaultTerm qual:resultLevel="0"/>'


def test_everything_that_a_model_has_a_field_for():
    model = read_content(PLAIN)
    assert (model.id, model.name, model.notes) == ("toy", "A toy", "About β-catenin & co.")
    a = model["A"]
    assert (a.name, a.initial_level, a.constant, a.rule) == ("Alpha", 1, True, None)
    assert a.notes == "First line\nsecond line"
    assert a.annotations == (("bqbiol:is", "urn:miriam:uniprot:P04637"),)
    assert (model["X"].position, model["X"].max_level, model["B"].position) == ((10, 20), 2, None)
    assert model.document.extras == (
        "the notes or annotations of 1 transition",
        "the notes or annotations of 1 regulation",
        "the annotations in urn:example:lab",
        "the sizes and styles of its layout",
    )


def test_words_in_notes_stay_apart():
    text = PLAIN.replace(
        notes("First line<br/>second line"), notes("<b>one</b> <i>two</i></p><p>H<sub>2</sub>O")
    )
    assert read_content(text)["A"].notes == "one two\n\nH2O"


def test_a_boolean_rule_keeps_its_brackets_and_reads_as_names():
    model = read_content(document(apply("or", apply("or", level("A"), level("B", number=0)), level("B"))))
    inner = Expr(Op.OR, (var("A"), Expr(Op.NOT, (var("B"),))))
    assert model["B"].rule == Expr(Op.OR, (inner, var("B")))


@pytest.mark.parametrize(
    ("math", "meaning"),
    [
        (apply("lt", "<cn>0</cn>", "<ci>X</ci>"), lambda a, x: x > 0),
        (apply("geq", "<ci>A</ci>", "<ci>X</ci>"), lambda a, x: a >= x),
        (apply("lt", "<cn>0</cn>", "<ci>X</ci>", "<ci>in_X</ci>"), lambda a, x: x == 1),
        (level("X", "eq", "2.0"), lambda a, x: x == 2),
        (level("A", "geq", 2), lambda a, x: False),
        ("<ci>A</ci>", lambda a, x: a),
        (apply("implies", level("A"), level("X")), lambda a, x: not a or x == 1),
        (apply("and"), lambda a, x: True),
        (apply("or"), lambda a, x: False),
        (f"<apply>{level('A')}</apply>", lambda a, x: a),
        (apply("not", "<!-- why -->", level("A")), lambda a, x: not a),
    ],
)
def test_forms_of_math(math, meaning):
    model = read_content(document(math))
    for state in states(model):
        assert model.targets(state)["B"] == int(meaning(state["A"], state["X"]))


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("qual:", "q:").replace("xmlns:qual", "xmlns:q"),
        lambda text: text.replace(" qual:", " "),
        lambda text: text.replace("version1/core", "version2/core"),
    ],
    ids=["another prefix", "attributes without a prefix", "level 3 version 2"],
)
def test_namespaces_decide_and_not_prefixes(change):
    assert read_content(change(PLAIN)) == read_content(PLAIN)


SECOND = (
    '<qual:transition><qual:listOfOutputs><qual:output qual:qualitativeSpecies="{}"/></qual:listOfOutputs>'
    f"<qual:listOfFunctionTerms>{DEFAULT}</qual:listOfFunctionTerms></qual:transition>"
)
REFUSED = {
    "not Boolean": document("<ci>X</ci>"),
    "is empty": document("<apply/>"),
    "<plus>": document(apply("eq", apply("plus", "<ci>A</ci>", "<ci>X</ci>"), "<cn>1</cn>")),
    "time or a delay": document(apply("gt", "<csymbol>t</csymbol>", "<cn>1</cn>")),
    "'0.5' is not a level": document(level("X", "gt", 0.5)),
    "'-1' is not a level": document(level("X", "gt", -1)),
    "<not> has 2 operands": document(apply("not", level("A"), level("A"))),
    "in_A stands for a thresholdLevel": document(apply("eq", "<ci>A</ci>", "<ci>in_A</ci>")),
    "Did you mean 'X'": document(level("x")),
    "0 default terms": document(terms=term(level("A"))),
    "levels 1 and 0 both apply when A=1, X=1": document(
        terms=DEFAULT + term(level("A")) + term(level("X"), 0)
    ),
    "two transitions set B": document(more_transitions=SECOND.format("B")),
    "A is constant": document(more_transitions=SECOND.format("A")),
    "the output 'Z'": document(more_transitions=SECOND.format("Z")),
    "<functionterm> cannot stand in": PLAIN.replace("qual:functionTerm", "qual:functionterm"),
    "<functionTerm> cannot stand in": PLAIN.replace("qual:functionTerm", "functionTerm"),
    "has no output": document(more_transitions="<qual:transition/>"),
    "'consumption'": PLAIN.replace('Effect="none"', 'Effect="consumption"'),
    "A is declared twice": PLAIN.replace('qual:id="X"', 'qual:id="A"'),
    "from 0 to 100": PLAIN.replace('maxLevel="2"', 'maxLevel="4000000000"'),
    "initialLevel 2, above": PLAIN.replace('initialLevel="1"', 'initialLevel="2"'),
    "Upgrade kali": PLAIN.replace("<lab:book", '<model xmlns="urn:kali-screen:model:2"/><lab:book'),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_file_the_line_and_the_cause(cause):
    with pytest.raises(ModelError, match=r"bad\.sbml, line \d+: ") as refusal:
        read_content(REFUSED[cause], "bad.sbml")
    assert cause in str(refusal.value)
    assert gc.isenabled()


def test_a_guessed_highest_level_that_a_rule_contradicts_is_remarked_on():
    model = read_content(PLAIN.replace('qual:maxLevel="2"', ""))
    assert model["X"].max_level == 1
    assert "X has no maxLevel" in model.remarks[0]


def test_boolnets_gene_fixed_off():
    gene = read_content(PLAIN.replace('"1" qual:initialLevel="1"', '"0" qual:initialLevel="0"'))["A"]
    assert (gene.max_level, gene.constant, gene.initial_level) == (1, True, 0)
