"""What commit 3926025 released. These tests use public names only, and pass on that commit."""

import json
import os
import shutil
from pathlib import Path

import pytest

from ddfs.cli import main

DATA = Path(__file__).parent / "data"


@pytest.fixture(autouse=True)
def _workplace(tmp_path, monkeypatch):
    """Each test works in its own copy of data/, and without the developer's settings."""
    shutil.copytree(DATA, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for name in list(os.environ):
        if name.startswith("DDFS_"):
            monkeypatch.delenv(name)


@pytest.fixture
def cli(capsys):
    """Run a command with --json in this process, and give what it printed."""

    def run(line, status=0):
        returned = main([*line.split(), "--json"])
        printed = capsys.readouterr()
        assert returned == status, printed.out + printed.err
        return json.loads(printed.out)

    return run


@pytest.fixture
def like():
    """`actual == like(expected)` allows further keys at any depth. A type stands for its values."""
    return _Like


class _Like:
    def __init__(self, expected):
        self.expected = expected

    def __repr__(self):
        return f"like({self.expected!r})"

    def __eq__(self, actual):
        expected = self.expected
        if isinstance(expected, type):
            return isinstance(actual, expected)
        if isinstance(expected, dict) and expected:
            return isinstance(actual, dict) and all(
                key in actual and actual[key] == _Like(value) for key, value in expected.items()
            )
        if isinstance(expected, list):
            return actual == [_Like(item) for item in expected]
        return actual == expected
