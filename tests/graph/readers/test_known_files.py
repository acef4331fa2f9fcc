"""Real and awkward files, through the command line."""

import csv
import gzip
import json
import shlex
import subprocess
import sys
from typing import NamedTuple

import networkx as nx
import pytest
import topohub
from support import DDFS, ROOT, ddfs, real_graph

from ddfs.cli import main
from ddfs.errors import InputError
from ddfs.graph import load

INPUTS = ROOT / "tests" / "inputs"
TABLES = ROOT / "tests" / "tables"
MISREAD = ROOT / "tests" / "misread"
FOREIGN = {"foreign-text.txt": "SNDlib", "python-repr.json": "a printed Python value"}
WARNED = {"host-spelling.csv": "--merge-case", "port-in-name.txt": "--strip-ports"}
GUESSED = {"adjacency-list.csv": "--format adjlist"}
COUNTS = ("vertices", "edges", "components")
LISTS = ("cut_vertices", "bridges", "doubled_bridges")
REFUSALS = {
    "empty.txt": "the file has no vertices",
    "cut-short.graphml": "line 3: the XML ends early",
    "fewer-edges-than-declared.mtx": "line 2: 3 entries declared, 1 found",
    "huge-header.gr": "vertex limit",
}


class Outcome(NamedTuple):
    """What `ddfs info` makes of a file in tests/misread."""

    word: str  # "right", "warned" or "refused", which the file's row must allow
    cause: str = ""  # a part of the warning or of the refusal
    advice: str = ""  # options in that message, which give the row's figures and no warning


# How a table or a text file is laid out
LAYOUTS = {
    "ab-attributes.csv": Outcome("right"),
    "end-names.csv": Outcome("right"),
    "counts-then-matrix.txt": Outcome("right"),
    "matrix-sentinel.csv": Outcome("right"),
    "matrix-blank.csv": Outcome("right", "read as an adjacency matrix", "--format matrix"),
    "nodes-then-links.xlsx": Outcome("right"),
    "number-in-header.xlsx": Outcome("warned", "may be a header"),
    "matrix-stray-cell.csv": Outcome("refused", "stray cell"),
    "record-kinds.csv": Outcome("refused", "line 6: the rows change shape or kind"),
    "hosts-then-neighbours.txt": Outcome("refused", "line 8: the rows change shape or kind"),
    "key-value.txt": Outcome("refused", "the rows are settings"),
    "netbox-default-view.csv": Outcome("refused", "a device and not a port"),
    "bad-advice.txt": Outcome("warned", 'line 1 has one end, "5"'),
    "flow-yaml.yml": Outcome("warned", "as in YAML"),
    "constant-column.txt": Outcome("warned", "they share no names"),
    "kinds-differ.tsv": Outcome("warned", "they mix numbers"),
}

# Workbooks, logs, YAML and JSON
FORMATS = {
    "clab-shared-namespace.clab.yml": Outcome("right"),
    "flow-yaml.yml": Outcome("refused", "YAML"),
    "neighbours.yaml": Outcome("right"),
    "ios-lldp-detail-nameless.log": Outcome("warned", "1 neighbour with no system name"),
    "ios-spaced-names.log": Outcome("right"),
    "mixed-lldpctl.log": Outcome("right"),
    "nxos-lldp-detail-no-total.log": Outcome("right"),
    "pager.log": Outcome("right"),
    "merged-cells.xlsx": Outcome("right"),
    "two-link-sheets.xlsx": Outcome("warned", 'more links in sheet "trafo"'),
    "xlsxwriter-formulas.xlsx": Outcome("refused", "was saved without its value"),
}

# What the rows mean
MEANINGS = {
    "out-of-service.csv": Outcome("warned", "out of service", "--where in_service!=False"),
    "netbox-power.csv": Outcome("warned", "power", "--where side_a_type!=dcim.powerport"),
    "netbox-panel.csv": Outcome("warned", "patch panel", "--trace-panels"),
    "netbox-sites.csv": Outcome("warned", '"sw1" is used at the sites', "--split-sites"),
    "near-name.csv": Outcome("warned", "full stop", "--merge-case"),
    "both-ways.json": Outcome("warned", "listed both ways", "--directed"),
}

OUTCOMES = LAYOUTS | FORMATS | MEANINGS


def table(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def check_info(folder, row, capsys):
    status = main(["info", str(folder / row["file"]), "--json"])
    result = json.loads(capsys.readouterr().out)
    if row["vertices"] == "-":
        assert status == 2
        assert REFUSALS[row["file"]] in result["error"]
        return
    found = {key: result["graph"][key] for key in COUNTS} | {key: len(result[key]) for key in LISTS}
    assert (status, found) == (0, {key: int(row[key]) for key in found}), row["file"]
    assert result["warnings"] == [], row["file"]
    if "directed" in row:
        assert result["graph"]["directed"] == (row["directed"] == "yes"), row["file"]


@pytest.mark.parametrize("row", table(INPUTS / "expected.tsv"), ids=lambda row: row["file"])
def test_awkward_files(row, capsys):
    check_info(INPUTS, row, capsys)


@pytest.mark.parametrize("row", table(TABLES / "expected.tsv"), ids=lambda row: row["file"])
def test_files_that_are_easily_misread(row, capsys):
    def info(*options):
        status = main(["info", str(TABLES / row["file"]), "--json", *options])
        return status, json.loads(capsys.readouterr().out)

    status, result = info(*row["options"].split() if row["options"] != "-" else ())
    if cause := FOREIGN.get(row["file"]):
        assert (status, "refused" in row["enough"]) == (2, True)
        assert cause in result["error"]
        assert "--" not in result["error"]
        return
    if option := WARNED.get(row["file"]):
        assert "warned" in row["enough"]
        assert result["warnings"][0].endswith(f"give {option}")
        status, result = info(option)
    if option := GUESSED.get(row["file"]):
        (warning,), reading = result["warnings"], result["reading"]
        assert warning.endswith(f"give {option}")
        status, result = info(*option.split())
        assert result["reading"] == reading
    found = {key: result["graph"][key] for key in COUNTS} | {key: len(result[key]) for key in LISTS}
    assert (status, found, result["warnings"]) == (0, {key: int(row[key]) for key in found}, [])


@pytest.mark.parametrize("name", [row["file"] for row in table(MISREAD / "expected.tsv")])
def test_a_file_is_read_rightly_or_doubted_aloud(name, capsys):
    (row,) = (row for row in table(MISREAD / "expected.tsv") if row["file"] == name)
    outcome = OUTCOMES[name]

    def info(options):
        status = main(["info", str(MISREAD / name), "--json", *shlex.split(options)])
        return status, json.loads(capsys.readouterr().out)

    given = "" if row["options"] == "-" else row["options"]
    status, result = info(given)
    assert outcome.word in row["enough"]
    assert status == (2 if outcome.word == "refused" else 0)
    if outcome.cause or outcome.word != "right":
        messages = [result["error"]] if status else result["warnings"]
        assert outcome.cause
        assert any(outcome.cause in text and outcome.advice in text for text in messages), messages
        if not outcome.advice:
            assert "--" not in result.get("error", ""), "a refusal's advice must be tried"
            return
        status, result = info(f"{given} {outcome.advice}")
    found = {key: result["graph"][key] for key in COUNTS} | {key: len(result[key]) for key in LISTS}
    assert (status, found, result["warnings"]) == (0, {key: int(row[key]) for key in found}, [])


@pytest.mark.slow
def test_real_files(capsys):
    path = real_graph("expected.tsv")
    rows = table(path)
    assert rows
    for row in rows:
        check_info(path.parent, row, capsys)


@pytest.mark.parametrize("name", ["topozoo/Abilene", "sndlib/polska", "gabriel/25/0"])
def test_topohub(name):
    graph, oracle = load(f"topohub:{name}"), nx.node_link_graph(topohub.get(name), edges="edges")
    assert (graph.n, graph.m) == (len(oracle), oracle.number_of_edges())
    for vertex, data in oracle.nodes(data=True):
        assert graph.label(graph.index(str(vertex))) == data["name"]
        assert graph.coordinates[graph.index(str(vertex))].tolist() == data["pos"]


def test_sources_that_are_not_there(tmp_path, monkeypatch):
    (tmp_path / "links.csv").touch()
    for source, cause in {
        "topohub:abilene": "Try sndlib/abilene, topozoo/Abilene",
        "topohub:../data/topozoo/Abilene": "no such topology",
        tmp_path / "link.csv": "no such file. Did you mean .*links.csv",
        tmp_path: "this is a folder",
        tmp_path / "links.csv" / "x": "cannot read the file",
    }.items():
        with pytest.raises(InputError, match=cause):
            load(source)
    monkeypatch.setitem(sys.modules, "topohub", None)
    with pytest.raises(InputError, match="pip install topohub"):
        load("topohub:topozoo/Abilene")


def test_packed_standard_input_with_options():
    data = gzip.compress("p:q:r\nx:Омск:b\nx:b:c\n".encode("koi8-r"))
    options = ["--separator", ":", "--columns", "r,q", "--encoding", "koi8-r", "--directed"]
    output = subprocess.check_output([*DDFS, "search", "-", "--json", *options], input=data)
    assert json.loads(output)["parent"] == {"c": None, "b": "c", "Омск": "b"}


def test_format_overrides_the_content():
    done = ddfs("info", INPUTS / "id-gaps.txt", "--format", "dimacs", status=2)
    assert "id-gaps.txt, line 2: expected a problem line" in done.stderr
    assert "The formats are" in ddfs("info", "-", "--format", "xlsx", status=2).stderr


def test_loading_does_not_import_numba():
    script = (
        "import sys; from ddfs.graph import load; load('petersen'); load(sys.argv[1]);"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, INPUTS / "roads.gr"], check=True)
