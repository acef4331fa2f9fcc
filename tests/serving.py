"""`ddfs serve` in the background, and its page as a user works it."""

import contextlib
import json
import queue
import threading
import urllib.error
import urllib.request

import networkx as nx
from playwright.sync_api import expect
from rig import Running, assert_right
from support import sorted_dfs

expect.set_options(timeout=30_000)


class Serving(Running):
    def __init__(self, *arguments):
        super().__init__(*arguments, "--port", 0, command="serve")
        self.url, self._results = json.loads(self.process.stdout.readline())["url"], queue.Queue()
        self._readers = [
            threading.Thread(target=self._follow, daemon=True),
            threading.Thread(target=self._listen, daemon=True),
        ]
        for reader in self._readers:
            reader.start()

    def _follow(self):
        for line in self.process.stdout:
            self._results.put(json.loads(line))

    def _listen(self):
        for line in self.process.stderr:
            self.stderr += line

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(30)
        for reader in self._readers:
            reader.join()
        self.process.communicate()
        assert "Traceback" not in self.stderr, self.stderr
        assert self.processes() == []

    def result(self):
        return self._results.get(timeout=60)

    def address(self, path):
        return self.url.replace("/?", f"/{path}?")

    def ask(self, **action):
        return fetch(self.address("do"), json.dumps(action).encode())


def fetch(url, data=None, **headers):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        response = direct.open(urllib.request.Request(url, data, headers), timeout=30)
    except urllib.error.HTTPError as error:
        response = error
    with response:
        return response.status, response.read()


def remaining(graph, gone=(), cut=()):
    return nx.Graph(nx.restricted_view(graph, list(gone), list(cut)))


def assert_mended(result, graph, gone=(), cut=(), root=None):
    rest = remaining(graph, gone, cut)
    root = min(rest, key=int) if root is None else root
    assert_right(result, rest, root)
    assert result["gone"] == [str(vertex) for vertex in sorted(gone, key=int)]
    cut_off = set(rest) - nx.node_connected_component(rest, root)
    assert result["cut_off"] == [str(vertex) for vertex in sorted(cut_off, key=int)]


@contextlib.contextmanager
def open_page(browser, url, width=1440, height=900):
    page, errors = browser.new_page(viewport={"width": width, "height": height}), []
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.goto(url)
    try:
        yield page
    finally:
        page.close()
    assert errors == []


def assert_page_shows(page, number, graph, root=None, verdict="PASSED"):
    """The arrows that are drawn are NetworkX's tree."""
    expect(page.locator(f'body[data-round="{number}"] #verdict')).to_have_text(verdict)
    drawn = page.eval_on_selector_all(
        "#edges .tree", "edges => edges.map(({dataset}) => [dataset.head, dataset.tail])"
    )
    fathers = sorted_dfs(graph, root, key=int)["parent"]
    assert dict(drawn) == {son: father for son, father in fathers.items() if father is not None}
