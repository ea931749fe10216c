import pytest

from tests.support import FIXTURES, run_kali


@pytest.mark.parametrize(("options", "status"), [((), 0), (("--strict",), 1)])
def test_findings_fail_only_when_strict(options, status):
    run = run_kali("check", "-", *options, input="A, B | (B & C)\nB, A\nC, A\n")
    assert run.returncode == status
    assert run.stdout.splitlines() == [
        "-: no effect: C is in the rule of A, but never changes it.",
        "-: 3 variables, 1 finding.",
    ]


def test_zadeh_equations():
    run = run_kali("check", FIXTURES / "studies" / "example-3-valued.txt", "--levels", 3, "--offline")
    assert (run.returncode, run.stderr) == (0, "")


def test_a_folder_carries_on_past_a_bad_file(tmp_path):
    (tmp_path / "bad.bnet").write_text("A, (B\n")
    (tmp_path / "twins.bnet").write_text("a, A\nA, a\n")
    run = run_kali("check", ".", cwd=tmp_path)
    assert run.returncode == 2
    *_, bad, twins, total = run.stdout.splitlines()
    assert bad.split()[:2] == ["bad.bnet", "failed"]
    assert twins.split() == ["twins.bnet", "done", "2", "case", "twins:", "1"]
    assert total == "1 done, 1 failed."
