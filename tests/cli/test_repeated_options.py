"""An option that is given twice either accumulates or earns a warning, in every command."""

import argparse

import pytest

from ddfs.cli import COMMANDS, _build, _parse
from ddfs_node.cli import _parse as parse_node

POSITIONALS = {"sweep": [], "verify": ["graph", "tree"]}
VALUES = {"--columns": "a,b", "--partition": "1:2"}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_of_every_command(command, capsys):
    parser = _build([command])._subparsers._group_actions[0].choices[command]
    line = POSITIONALS.get(command, ["graph"])
    for flag, action in parser._option_string_actions.items():
        if action.dest == "help":
            continue
        value = next(iter(action.choices)) if action.choices else VALUES.get(flag, "2")
        once = [flag, *[value] * (1 if action.nargs is None else action.nargs)]
        parser.parse_args([*line, *once])
        assert capsys.readouterr().err == ""
        parser.parse_args([*line, *once, *once])
        warning = f"warning: {flag} is given twice, and only the last one counts\n"
        accumulates = isinstance(action, argparse._AppendAction)
        assert capsys.readouterr().err == ("" if accumulates else warning)


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("explore g --root=0 --root 1 --root=2", "--root is given 3 times"),
        ("info g --header --no-header", "are both given, and only --no-header counts"),
        ("explore --root 2 -- --root", None),
        ("explore g --root=--root", None),
    ],
)
def test_other_spellings(line, warning, capsys):
    _parse(line.split())
    printed = capsys.readouterr().err
    assert warning in printed if warning else printed == ""


def test_the_last_value_still_counts(cli):
    assert cli("search", "path:3", "--root", 0, "--root", 2, "--json")["roots"] == ["2"]


def test_a_node(capsys):
    line = "--broker mqtt://a --protocol a.py --broker mqtt://b --protocol b.py"
    args = parse_node(line.split())
    assert (args.broker, args.protocol) == ("mqtt://b", ["a.py", "b.py"])
    warning = "warning: --broker is given twice, and only the last one counts\n"
    assert capsys.readouterr().err == warning
