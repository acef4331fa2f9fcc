"""Grade every file in submissions/. Most of them are wrong on purpose."""

from pathlib import Path

import pytest

import ddfs

FILES = sorted(Path(__file__).with_name("submissions").glob("*.py"))


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_submission(file):
    grade = ddfs.explore("all:4", file) and ddfs.sweep(file, runs=20)
    assert grade.passed, str(grade)
    assert grade.goal == "dfs"  # a submission chooses its own
