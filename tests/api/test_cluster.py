"""A distributed run from Python."""

import json
import signal
import subprocess
import sys
import time
from html.parser import HTMLParser

import networkx as nx
import psutil
import pytest
from support import sorted_dfs

import ddfs
from ddfs_node.protocols.cidon import Cidon

GRAPH = nx.lollipop_graph(4, 2)


def assert_right(run, root=None):
    expected = sorted_dfs(GRAPH, root)
    assert run.passed
    assert set(run.checks.values()) == {"pass"}
    assert run.result["run"]["processes"] == len(GRAPH)
    assert run.to_dict()["parent"] == expected["parent"]
    assert run.postorder.tolist() == [expected["postorder"][str(v)] for v in run.ids]
    assert run.roots.tolist() == [root or 0]
    assert ddfs.verify(GRAPH, run)


async def test_run_async():
    assert_right(await ddfs.run_async(GRAPH, root=2, seed=3), 2)


@pytest.mark.slow
async def test_run_blocks_inside_a_running_loop(tmp_path):
    run = ddfs.run(GRAPH, delay_ms=0, out=str(tmp_path))
    assert_right(run)
    assert json.loads((tmp_path / "result.json").read_text()) == run.result


def test_errors_reach_the_caller():
    with pytest.raises(ddfs.InputError, match="no vertex"):
        ddfs.run(GRAPH, root="nobody")


def test_the_partial_run_in_an_error_has_not_passed():
    with pytest.raises(ddfs.ClusterError) as caught:
        ddfs.run("ring:4", launcher="sim", crash=1, restart=False)
    assert caught.value.run.passed is False


@pytest.mark.slow
def test_an_interrupt_cleans_up_after_an_unguarded_script(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import signal, psutil, ddfs\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try:\n    ddfs.run('ring:8', delay_ms=5000)\n"
        "except KeyboardInterrupt:\n    print(len(psutil.Process().children(recursive=True)))\n"
    )
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, text=True) as process:
        while len(psutil.Process(process.pid).children(recursive=True)) < 10:
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=30)[0] == "0\n"


def test_a_notebook_shows_the_page(monkeypatch):
    graph = [('"><script>', "b")]
    assert ddfs.run(graph, launcher="sim")._repr_html_() is None
    monkeypatch.setitem(sys.modules, "IPython", sys)
    run = ddfs.run(graph, launcher="sim")
    assert repr(run).endswith("; passed>")
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(run._repr_html_())
    [(tag, attributes)] = tags
    assert (tag, "allow-same-origin" in attributes["sandbox"]) == ("iframe", False)
    assert attributes["srcdoc"].lower().startswith("<!doctype html>")


@pytest.mark.slow
def test_a_protocol_may_be_a_class():
    class Mine(Cidon):
        pass

    run = ddfs.run("path:2", protocol=Mine, delay_ms=0)
    assert run.passed
    assert "Mine" in run.engine


def test_a_wrong_keyword():
    with pytest.raises(ddfs.InputError, match="did you mean 'protocol'"):
        ddfs.run("path:2", protcol="cidon")
