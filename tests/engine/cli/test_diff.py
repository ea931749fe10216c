import pytest

from tests.support import FIXTURES, run_kali


@pytest.mark.parametrize(
    ("second", "status", "words"),
    [
        ("T = B and A\n", 0, "Proved: the rules are the same, for all 3 variables."),
        ("T = A or (A and B)\n", 1, "T goes to 0 in a.bnet and to 1 in b.txt when A=1, B=0."),
        ("T = (A\n", 2, "error: b.txt, line 1"),
    ],
    ids=["same", "different", "unreadable"],
)
def test_exit_status(second, status, words, tmp_path):
    (tmp_path / "a.bnet").write_text("T, A & B\n")
    (tmp_path / "b.txt").write_text(second)
    run = run_kali("diff", "a.bnet", "b.txt", cwd=tmp_path)
    assert run.returncode == status
    assert words in (run.stderr if status == 2 else run.stdout)


def test_levels_apply_to_the_file_that_needs_them(tmp_path):
    source, target = FIXTURES / "studies" / "example-3-valued.txt", tmp_path / "m.ginml"
    run_kali("convert", source, target, "--levels", 3)
    run = run_kali("diff", source, target, "--levels", 3)
    assert run.returncode == 0
    assert "move by steps in one model" in run.stdout


@pytest.mark.parametrize(("formats", "status"), [("bnet,equations", 0), ("equations,bnet", 2), ("bnet", 2)])
def test_each_format_can_be_named(formats, status, tmp_path):
    (tmp_path / "a").write_text("T, !T\n")
    (tmp_path / "b").write_text("T = not T\n")
    assert run_kali("diff", "a", "b", "--format", formats, cwd=tmp_path).returncode == status
