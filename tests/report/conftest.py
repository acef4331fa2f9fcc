import json
from types import SimpleNamespace

import networkx as nx
import pytest
from support import ddfs

from ddfs.checks import run_checks
from ddfs.checks.claim import CHECKS, Verdict
from ddfs.graph import load
from ddfs.report.page.html import write_page
from ddfs.runs.folder import Recording, save_recording
from ddfs.runs.journal import Journal
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import make_plan
from ddfs.runs.result import build_result
from ddfs.sim import simulate


def saved(folder):
    """A run folder as plain JSON, read with none of the product's code."""
    lines = list(map(json.loads, (folder / "journal.jsonl").read_text().splitlines()))
    return SimpleNamespace(
        folder=folder,
        result=json.loads((folder / "result.json").read_text()),
        network=nx.Graph(nx.node_link_graph(json.loads((folder / "graph.json").read_text()))),
        events=[line for line in lines if "seconds" in line],
    )


@pytest.fixture(scope="session")
def record(tmp_path_factory):
    """Simulate and check in this process, which saves starting the check workers each time."""

    def record(graph, **options):
        folder = tmp_path_factory.mktemp("run")
        plan = make_plan(load(graph), RunOptions(launcher="sim", out=folder, **options))
        outcome, graph = simulate(plan), plan.graph
        claim = plan.goal.forest(graph.n, outcome.reports, outcome.roots)
        skipped = dict.fromkeys(CHECKS, Verdict("skipped", "the run did not finish"))
        result = build_result(
            plan, outcome, claim, skipped if outcome.failure else run_checks(graph, claim)
        )
        journal = Journal.of(plan, outcome)
        recording = Recording(graph, result, journal)
        save_recording(folder, recording)
        write_page(folder, recording)
        return SimpleNamespace(**vars(saved(folder)), recording=recording, graph=graph)

    return record


@pytest.fixture(scope="session")
def network_file(tmp_path_factory):
    """Two cycles, with cut vertices, bridges and a doubled bridge between and around them."""
    path = tmp_path_factory.mktemp("graph") / "towns.txt"
    links = "Ås Bø,Bø Cé,Cé Ås,Cé Dun,Dun Ely,Ely Fez,Fez Gao,Gao Dun,Dun Fez,Gao Hue,Hue Ica"
    path.write_text(f"{links},Hue Ica,Bø Jos".replace(",", "\n") + "\n", encoding="utf-8")
    return path


@pytest.fixture(scope="session")
def real_run(tmp_path_factory, network_file):
    """A process for each vertex, over MQTT."""
    folder = tmp_path_factory.mktemp("cluster")
    ddfs("run", network_file, "--out", folder)
    return saved(folder)


@pytest.fixture(scope="session")
def counterexample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explored")
    ddfs("explore", "complete:3", "--protocol", "cidon-1988", "--out", folder, status=1)
    return saved(folder)


@pytest.fixture(scope="session")
def cross_edge_run(record, tmp_path_factory):
    """The printed protocol, under the order of deliveries that leaves 1 - 4 a cross edge."""
    path = tmp_path_factory.mktemp("graph") / "cross.txt"
    path.write_text("0 1\n0 3\n0 4\n1 2\n1 3\n1 4\n2 3\n")
    order = "010 040 120 140 230 030 130 300 320 210 131 311 310 100 041 141 400 410 101"
    schedule = tuple(tuple(map(int, delivery)) for delivery in order.split())
    return record(path, protocol="cidon-1988", schedule=schedule)


@pytest.fixture(scope="session")
def partial_run(record):
    return record("grid:4x4", crash=1, restart=False, workers=5)


@pytest.fixture(scope="session")
def awkward_names():
    return [
        "</script><script>document.title='run'</script>",
        "<!--<script>",
        "<img src=x onerror=alert(1)>",
        "$data ${script} {0}",
        "__proto__",
        "say \"hi\", & 'bye' &amp;",
        "a\\N -> b; }",
        "]]>",
        "=1+1",
        "@SUM(A1)",
        "'quoted",
        "-7",
        "Zürich 東京",
        "two\nlines",
    ]


@pytest.fixture(scope="session")
def awkward_run(record, tmp_path_factory, awkward_names):
    path = tmp_path_factory.mktemp("graph") / "names.json"
    path.write_text(json.dumps(nx.node_link_data(nx.path_graph(awkward_names))))
    return record(path)


@pytest.fixture
def visit(browser):
    """Open a run's page. The test fails if the page complains, or asks for anything."""
    pages, trouble = [], []

    def visit(run, fragment="", width=1440, height=900):
        address = (run.folder / "report.html").as_uri()
        page = browser.new_page(viewport={"width": width, "height": height})
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error.stack))
        page.on("request", lambda it: it.url.split("#")[0] == address or trouble.append(it.url))
        page.goto(address + fragment)
        page.trouble = trouble
        pages.append(page)
        return page

    yield visit
    for page in pages:
        page.close()
    assert trouble == []
