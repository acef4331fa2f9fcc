import json
from pathlib import Path

import pytest
from support import program

from ddfs.cli import main


@pytest.hookimpl(tryfirst=True)  # before xdist reads the marks
def pytest_collection_modifyitems(items):
    """Keep each file's tests in one process, unless they name a group of their own.

    Otherwise every process makes the file's fixtures, and compiles the same kernels at once.
    """
    for item in items:
        if item.get_closest_marker("xdist_group") is None:
            item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}-{item.path.stem}"))


@pytest.fixture
def faulty():
    """The --protocol for a class of faulty_protocols.py."""
    return f"{Path(__file__).with_name('faulty_protocols.py')}:{{}}".format


@pytest.fixture
def cli(capsys):
    """Run ddfs in this process, which saves a second a command. With --json, give the object."""

    def run(*args, status=0):
        returned = main(list(map(str, args)))
        out, err = capsys.readouterr()
        assert returned == status, out + err
        return json.loads(out) if "--json" in args else out + err

    return run


# Playwright keeps an event loop running in this thread, which other modules' tests must not meet.
@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"))
