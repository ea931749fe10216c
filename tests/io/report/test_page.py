import json
from dataclasses import replace

import pytest
from lxml import html

from kali_io import write_results
from kali_io.report import page
from kali_io.results.wording import question
from kali_io.studies.study_file import study_text
from tests.io.results import samples


def report(result, folder):
    losses = write_results(result, folder / "report.html")
    return html.parse(folder / "report.html").getroot(), losses


def test_a_screen_has_every_part(tmp_path):
    result = samples.screen()
    root, losses = report(result, tmp_path)
    plots = [figure.get("id") for figure in root.iter("figure") if figure.find(".//svg") is not None]
    assert plots == [f"{name}-plot" for name in ("attractors", "basins", "bullets", "pairs", "network")]
    assert root.get_element_by_id("question").text == question(result)
    assert root.get_element_by_id("study").text == study_text(result)
    assert "One verdict is borderline." in root.get_element_by_id("caveats").text_content()
    assert "ab" * 32 in root.get_element_by_id("repeat").text_content()
    assert {link.get("href")[1:] for link in root.iter("a")} == {
        part.get("id") for part in root.iter("section")
    }
    assert losses == []


@pytest.mark.parametrize(
    ("result", "sections"),
    [
        (samples.screen(bullets=(), ranking=(), therapeutic=0), "attractors basins bullets network repeat"),
        (samples.attractors(), "attractors basins network repeat"),
        (
            replace(samples.attractors(), physio=samples.attractor_set(unresolved=100.0), patho=None),
            "attractors network repeat",
        ),
    ],
    ids=["no bullet", "attractors", "nothing settled"],
)
def test_parts_without_data_are_left_out(result, sections, tmp_path):
    root, _ = report(result, tmp_path)
    assert [section.get("id") for section in root.iter("section")] == sections.split()


def test_a_list_too_long_for_a_page_is_cut_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_BULLETS", 2)
    root, (loss,) = report(samples.screen(), tmp_path)
    assert len(json.loads(root.get_element_by_id("bullet-rows").text)) == 2
    assert "best 2 of 5" in loss
    assert loss in root.get_element_by_id("caveats").text_content()
