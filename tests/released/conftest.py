"""What earlier releases promised. These tests use public names only.

The tests in this folder pass on commit 3926025, and those in since_4e043b8/ on commit 4e043b8.
Every later release must pass them all. It may add names, arguments, flags and keys.
"""

import json
import os
import shutil
import struct
import zlib
from pathlib import Path

import msgpack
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
def read_journal():
    """Give the events in a folder's journal.jsonl, without the header, the reports and the end."""

    def read(folder):
        lines = map(json.loads, Path(folder, "journal.jsonl").read_bytes().splitlines()[1:])
        return [line for line in lines if line["event"] not in ("report", "end")]

    return read


@pytest.fixture
def read_unfinished():
    """Decode a folder's unfinished.journal without ddfs, into its header and events.

    A line of JSON is followed by blocks, each a length, a CRC-32 and events in msgpack. An event
    is a list that begins with its kind and its seconds. These are rounded as in journal.jsonl.

    Format 2 adds the header's own CRC, from which those of the blocks carry on in a chain. The
    header is given without that CRC and without the format's number, and so is the same in both.
    """

    def read(folder):
        unpacker = msgpack.Unpacker()
        with Path(folder, "unfinished.journal").open("rb") as file:
            header = json.loads(file.readline())
            chained = {1: False, 2: True}[header["format"]]
            seed = header.pop("checksum") if chained else 0
            assert not chained or seed == zlib.crc32(json.dumps(header).encode())
            del header["format"]
            while head := file.read(8):
                size, checksum = struct.unpack("!II", head)
                block = file.read(size)
                assert zlib.crc32(block, seed) == checksum
                seed = checksum if chained else 0
                unpacker.feed(block)
        return header, [[kind, round(seconds, 6), *rest] for kind, seconds, *rest in unpacker]

    return read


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
