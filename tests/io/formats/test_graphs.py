import json
import shutil
import subprocess
from dataclasses import replace

import pytest

from kali_io import Model, Variable
from kali_io.formats.registry import format_named
from kali_io.transform.renaming import renamed
from kali_io.writing import render
from tests.io.models import read_content

MODEL = read_content("Out, Up & !Down & (Both & More | !Both & Other) & (Idle | !Idle)\n")
SIGNS = {"Up": "positive", "Down": "negative", "Both": "dual", "More": "positive", "Other": "positive"}
ODD_NAME = '<b>"x" &amp; \\N</b>\\'
ODD = Model(name=ODD_NAME, variables=(Variable(id='=a"];\\', name=ODD_NAME, position=(1.0, 2.0)),))


def test_sif():
    written = render(renamed(MODEL, {"Other": "=1+1"}), format_named("sif"))
    assert written.data.decode().splitlines() == [
        "Up\tactivates\tOut",
        "Down\tinhibits\tOut",
        "Both\tdual\tOut",
        "More\tactivates\tOut",
        "v_=1+1\tactivates\tOut",
        "Idle",
    ]
    assert "Idle on Out" in written.changes[-1]
    assert "rules" in written.losses[0]


def test_networkx_reads_the_graphml():
    networkx = pytest.importorskip("networkx")
    graph = networkx.parse_graphml(render(MODEL, format_named("graphml")).data)
    assert {source: sign for source, _, sign in graph.edges(data="sign")} == SIGNS
    graph = networkx.parse_graphml(render(replace(ODD, name="\x01"), format_named("graphml")).data)
    assert dict(graph.nodes(data=True)) == {'=a"];\\': {"name": ODD_NAME, "max_level": 1, "x": 1.0, "y": 2.0}}


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_reads_the_dot():
    def drawn(model):
        data = render(model, format_named("dot")).data
        return json.loads(
            subprocess.run(["dot", "-Tjson"], input=data, capture_output=True, check=True).stdout
        )

    graph = drawn(MODEL)
    assert {graph["objects"][edge["tail"]]["name"]: edge["sign"] for edge in graph["edges"]} == SIGNS
    (node,) = drawn(ODD)["objects"]
    assert [step["text"] for step in node["_ldraw_"] if "text" in step] == [ODD_NAME]
