"""What the engine finds, for each kind of question, survives being saved and can be reported."""

import pytest
from lxml import html

import kali_engine
from kali_io import read_results, write_results
from tests.support import FIXTURES

EXAMPLE, ZADEH = (FIXTURES / "studies" / name for name in ("example.toml", "example-3-valued.toml"))
QUESTIONS = {
    "zadeh": lambda: kali_engine.screen(ZADEH, exact=True, size=1, readout={"Work": "min(task, energy)"}),
    "cycles": lambda: kali_engine.screen(EXAMPLE, update="sync", samples=200, size=1, all=True),
    "desired": lambda: kali_engine.screen(EXAMPLE, exact=True, desired="energy", top=3),
    "decisive": lambda: kali_engine.attractors(
        EXAMPLE, exact=True, readout={"Fed": "energy"}, decisive=["Fed"]
    ),
}


@pytest.mark.parametrize("ask", QUESTIONS.values(), ids=QUESTIONS)
def test_saved_results_read_back_and_repeat_their_run(ask, tmp_path):
    result = ask()
    for suffix in (".json", ".bnet", ".sbml"):
        write_results(result, tmp_path / f"out{suffix}")
        back = read_results(tmp_path / f"out{suffix}")
        assert back.to_dict() | {"model": None} == result.to_dict() | {"model": None}
    assert read_results(tmp_path / "out.json") == result

    write_results(back, tmp_path / "report.html")
    study = html.parse(tmp_path / "report.html").getroot().get_element_by_id("study").text
    (tmp_path / "study.toml").write_text(study, encoding="utf-8")
    run = kali_engine.screen if hasattr(result, "bullets") else kali_engine.attractors
    assert run(tmp_path / "study.toml") == result
