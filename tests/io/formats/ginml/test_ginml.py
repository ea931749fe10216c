import zipfile
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

import kali_io
from kali_io import ModelError
from kali_io.formats.registry import format_named
from kali_io.transform.renaming import identifier, legal_ids, renamed
from kali_io.transform.variants import mutated
from kali_io.writing import render
from tests.io.formats.sbml.documents import SBML, canonical, libsbml_errors
from tests.io.formats.sbml.documents import document as sbml_document
from tests.io.models import assert_same_meaning, read_content, states
from tests.support import corpus_files

GINML = format_named("ginml")


def expression(text, level=1):
    return f'<value val="{level}"><exp str="{text.replace("&", "&amp;")}"/></value>'


def document(rule=expression("a-1 & !X:3")):  # noqa: B008
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE gxl SYSTEM "GINML_2_2.dtd">
<gxl xmlns:xlink="http://www.w3.org/1999/xlink"><graph class="regulatory" id="toy" nodeorder="a-1 X B">
<nodestyle name="Inputs" background="#ffffff"/>
<node id="B" maxvalue="2" name="Beta">{rule}
<annotation><linklist><link xlink:href="pmid:1"/></linklist><comment>One.

Two &lt; three.</comment></annotation>
<nodevisualsetting><rect x="30" y="40" width="55" height="25"/></nodevisualsetting></node>
<node id="a-1" maxvalue="1" input="true"><nodevisualsetting x="1" y="2" style="Inputs"/></node>
<node id="X" maxvalue="3" input="true"/>
<edge id="a-1:B" from="a-1" to="B" minvalue="1" sign="positive">
<annotation><comment>edge secret</comment></annotation></edge>
<edge id="X:B" from="X" to="B" effects="1:positive 3:negative"/>
<annotation><comment>About the model.</comment></annotation>
</graph></gxl>"""


TOY = read_content(document())


def test_order_names_notes_links_and_both_kinds_of_position():
    assert [(v.id, v.position) for v in TOY.variables] == [("a-1", (1, 2)), ("X", None), ("B", (30, 40))]
    assert (TOY["B"].name, TOY["B"].notes, TOY.notes) == ("Beta", "One.\n\nTwo < three.", "About the model.")
    assert [uri for _, uri in TOY["B"].annotations] == ["pmid:1"]


@pytest.mark.parametrize(
    ("rule", "meaning"),
    [
        (expression("!a-1 | X & X:3"), lambda a, x: not a or x == 3),
        (expression("!(a-1 | X:1)"), lambda a, x: not (a or x in (1, 2))),
        (expression("!!X#2"), lambda a, x: x == 3),
        (expression(" ") + expression("a-1", 2), lambda a, x: 2 * a),
        ('<parameter idActiveInteractions=" X:B:1" val="2"/>', lambda a, x: 2 * (not a and x in (1, 2))),
        ('<parameter idActiveInteractions="X:B:1 X:B:3" val="2"/>', lambda a, x: 0),
        (expression("a-1") + expression("X", 2), lambda a, x: 0 if a and x else a + 2 * (x > 0)),
        (
            expression("a-1") + '<parameter idActiveInteractions="a-1:B" val="2"/>',
            lambda a, x: a * (1 + (x == 0)),
        ),
    ],
)
def test_rules(rule, meaning):
    model = read_content(document(rule))
    for state in states(model):
        assert model.targets(state)["B"] == meaning(state["a-1"], state["X"])


@given(table=st.lists(st.integers(0, 2), min_size=6, max_size=6))
@settings(max_examples=40)
def test_parameters_are_the_rows_of_a_table(table):
    rows = [(a, x) for a in ("", "a-1:B") for x in ("", "X:B:1", "X:B:3")]
    parameters = (
        f'<parameter idActiveInteractions="{a} {x}" val="{k}"/>'
        for (a, x), k in zip(rows, table, strict=True)
    )
    model = read_content(document("".join(parameters)))
    for state in states(model):
        assert model.targets(state)["B"] == table[3 * state["a-1"] + [0, 1, 1, 2][state["X"]]]


def test_a_contradiction_is_remarked_on():
    assert "B contradicts itself" in read_content(document(expression("a-1") + expression("X", 2))).remarks[0]


REFUSED = {
    "no edge comes to this node from 'B'": document(expression("B")),
    "Write X:1 or X:3": document(expression("X:2")),
    "a bracket is missing": document(expression("(X")),
    "never opened": document(expression("X)")),
    "a regulator is missing": document(expression("X &")),
    "& or | is missing": document(expression("X X")),
    "from 0 to 2": document(expression("X", 3)),
    "cites 'X:C'": document('<parameter idActiveInteractions="X:C" val="1"/>'),
    "joins 'Y'": document().replace('from="X"', 'from="Y"'),
    "declared twice": document().replace('<node id="X"', '<node id="B"'),
    "'dynamical' graph": document().replace('"regulatory"', '"dynamical"'),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_file_the_line_and_the_cause(cause):
    with pytest.raises(ModelError, match=r"bad\.ginml, line \d+: ") as refusal:
        read_content(REFUSED[cause], "bad.ginml")
    assert cause in str(refusal.value)


def test_ginml_to_ginml_changes_nothing():
    output = render(TOY, GINML)
    assert canonical(output.data) == canonical(document())
    assert not output.losses


def test_a_new_rule_gets_its_thresholds_and_signs_and_keeps_its_edges_notes():
    mutant = mutated(TOY, {"B": "!'a-1' & X == 2"})
    output = render(mutant, GINML)
    edges = [edge.get("sign") or edge.get("effects") for edge in etree.fromstring(output.data).iter("edge")]
    assert edges == ["negative", "2:positive 3:negative"]
    assert b"edge secret" in output.data
    assert_same_meaning(read_content(output.data), mutant)


def test_a_described_edge_that_goes_is_a_loss():
    output = render(mutated(TOY, {"B": 2}), GINML)
    assert b"<edge" not in output.data
    assert "a-1 to B" in output.losses[0]


def test_an_expansion_reads_back():
    data = render(TOY, GINML, encoding="threshold").data
    assert {node.get("maxvalue") for node in etree.fromstring(data).iter("node")} == {"1"}
    assert read_content(data) == TOY
    assert_same_meaning(read_content(render(read_content(data), GINML).data), TOY)


def described(model):
    parts = [(v.name, v.notes, v.position, [uri for _, uri in v.annotations]) for v in model.variables]
    return model.name, model.notes, parts


def test_notes_links_and_positions_carry_to_sbml():
    output = render(TOY, SBML)
    assert described(read_content(output.data)) == described(TOY)
    assert output.renamed == {"a-1": "a_1"}
    assert "the notes or links of 1 edge" in " ".join(output.losses)
    assert not libsbml_errors(output.data)


def test_notes_links_and_positions_carry_from_sbml():
    model = read_content(sbml_document())
    output = render(model, GINML)
    assert described(read_content(output.data)) == described(model)
    assert "not their qualifiers" in " ".join(output.losses)


def test_nodes_without_positions_are_spread_out_but_gain_none():
    data = render(read_content("A, B\nB, !A\nC, A\n"), GINML).data
    assert len({tuple(one.values()) for one in etree.fromstring(data).iter("nodevisualsetting")}) == 3
    assert [v.position for v in read_content(data).variables] == [None] * 3


ATTACHED = {
    "GINsim-data/mutant": b'<?xml version="1.0"?><mutantList><mutant name="m"/></mutantList>',
    "GINsim-data/initialState": b'<?xml version="1.0"?><initialStates/>',
    "GINsim-data/plugin": b"unknown to kali",
}


def zginml(folder, attached):
    with zipfile.ZipFile(folder / "m.zginml", "w") as archive:
        for name, data in {"GINsim-data/regulatoryGraph.ginml": document(), **attached}.items():
            archive.writestr(name, data)
    return kali_io.read(folder / "m.zginml")


def attached_to(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.endswith(".ginml")}


@pytest.mark.parametrize("mutations", [{}, {"B": "a-1 | X"}])
def test_a_zginml_keeps_what_else_it_holds(mutations, tmp_path):
    kali_io.write(mutated(zginml(tmp_path, ATTACHED), mutations), tmp_path / "out.zginml", strict=True)
    assert attached_to(tmp_path / "out.zginml") == ATTACHED


@pytest.mark.parametrize(("name", "encoding"), [("ginml", None), ("sbml", None), ("zginml", "threshold")])
def test_what_else_a_zginml_holds_is_not_lost_in_silence(name, encoding, tmp_path):
    losses = " ".join(render(zginml(tmp_path, ATTACHED), format_named(name), encoding=encoding).losses)
    assert losses.count("perturbations") == losses.count("'plugin'") == 1
    assert "named states" not in losses


def test_a_name_that_leaves_its_folder_is_not_copied(tmp_path):
    with pytest.warns(kali_io.LossWarning, match="elsewhere"):
        kali_io.write(zginml(tmp_path, {"GINsim-data/../../elsewhere": b"x"}), tmp_path / "out.zginml")
    assert attached_to(tmp_path / "out.zginml") == {}


@pytest.mark.parametrize("path", corpus_files("*/*.zginml"))
def test_a_published_zginml_loses_nothing(path, tmp_path):
    kali_io.write(kali_io.read(path), tmp_path / "out.zginml", strict=True)
    assert attached_to(tmp_path / "out.zginml") == attached_to(path)


@pytest.mark.parametrize("path", corpus_files("*/*ginml"))
def test_agrees_with_ginsims_own_export(path):
    model = kali_io.read(path)
    model = renamed(model, legal_ids(model, identifier))
    ids = {variable.id for variable in model.variables}
    names = ("source.multivalued.sbml", "source.raw.sbml", "source.sbml")
    exports = (kali_io.read(path.with_name(name)) for name in names if path.with_name(name).exists())
    export = next((one for one in exports if {v.id for v in one.variables} == ids), None)
    if export is None:
        pytest.skip("the corpus has no SBML with these nodes")
    assert_same_meaning(replace(model, source=None), export)
