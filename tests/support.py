"""Paths and helpers that many tests share."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "fixtures"
CORPUS = Path(os.environ["KALI_CORPUS"]).resolve() if os.environ.get("KALI_CORPUS") else None

needs_corpus = pytest.mark.skipif(CORPUS is None, reason="KALI_CORPUS does not name the corpus folder")


def corpus_files(*patterns):
    """Pytest parameters, one a matching corpus file; without the corpus, one that is visibly skipped."""
    if CORPUS is None:
        return [pytest.param(None, marks=needs_corpus)]
    paths = sorted(path for pattern in patterns for path in CORPUS.glob(pattern))
    return [pytest.param(path, id=path.relative_to(CORPUS).as_posix()) for path in paths]


def run_kali(*arguments, **options):
    """Run the real command in a process of its own."""
    command = [sys.executable, "-m", "kali_engine.cli", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, encoding="utf-8", check=False, **options)
