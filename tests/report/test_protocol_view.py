"""What the page shows of a protocol itself: its variables, and the ways of its messages."""

import json

import pytest
from support import ROOT

from ddfs_node import Protocol
from ddfs_node.core.vertex import Vertex

# The least distance from a line to an event that lies between its ends, in pixels
NEAREST_MISS = """(selector) => {
  const line = document.querySelector(selector);
  const [length, signs] = [line.getTotalLength(), document.querySelectorAll("#diagram .sign")];
  const [from, to] = [line.getPointAtLength(0).x + 1, line.getPointAtLength(length).x - 1];
  const points = [...Array(501).keys()].map((at) => line.getPointAtLength(length * at / 500));
  const events = [...signs].map((sign) => sign.transform.baseVal[0].matrix);
  return Math.min(...events.filter(({ e }) => e > from && e < to)
    .flatMap(({ e, f }) => points.map(({ x, y }) => Math.hypot(x - e, y - f))));
}"""


@pytest.mark.slow
def test_the_slow_token_passes_no_other_event(visit, counterexample):
    for width in (1440, 700):
        page = visit(counterexample, width=width)
        assert 7 < page.evaluate(NEAREST_MISS, "#diagram .mistaken .line") < 100


@pytest.mark.slow
def test_the_variables_follow_the_steps(visit, record):
    run = record("complete:4", protocol=f"{ROOT}/examples/waves.py:Echo")
    page = visit(run, "#vertex=0")
    assert page.inner_text("#variables") == "heard = 3"
    page.evaluate("location.hash = 'event=1&vertex=0'")
    page.wait_for_selector("#variables b:text('0')")
    heard = [e["variables"] for e in run.events if e["vertex"] == 0]
    assert heard == [[["heard", str(count)]] for count in range(4)]


def test_a_large_value_makes_no_large_step():
    class Hoards(Protocol):
        def receive(self, sender, message):
            self.table = getattr(self, "table", None) or dict.fromkeys(range(10**5), "x" * 10**6)
            self.table[-sender] = self.number = 10**5000
            self.latest, self.myself = {n: n for n in range(sender)}, self
            vars(self).update((f"v{n}", [["é" * 999] * 99] * 99) for n in range(99))
            if sender == 2:
                del self.number
            return []

    vertex = Vertex(Hoards, 0, (1, 2, 30), record=True)
    first, second, third = (dict(vertex.receive(far, 0, ("X",), 0).variables) for far in (1, 2, 30))
    assert len(json.dumps(first, ensure_ascii=False)) < 5000
    assert (first["number"], second["number"]) == ("a number of 16,610 bits", "")
    assert second["latest"] == "{0: 0, 1: 1}"
    assert third["latest"].startswith("{…20 more, 20: 20, ")
