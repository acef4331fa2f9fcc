"""The routes of `ddfs serve`, with their methods, bodies and JSON keys."""

import asyncio
import contextlib
import io
import json
import signal
import sys
import zipfile
from pathlib import Path

import aiohttp
import pytest
from rig import Mosquitto, nodes
from yarl import URL

PATIENCE_SECONDS = 90  # Only a test that is failing waits this long.
RUN_FILES = {"result.json", "graph.json", "journal.jsonl", "report.html"}
COLUMNS = {
    "vertices": {"id", "label", "title", "placed", "silent", "parent", "pre", "post", "cut"},
    "edges": {"tail", "head", "kind", "bridge", "doubled"},
    "events": {"kind", "seconds", "vertex", "other", "message", "flags", "detail", "variables"},
    "messages": {"sender", "receiver", "kind", "fields", "sent"},
}
COUNTS = (
    "vertices edges components total stale_tokens overtaken lost duplicated crashes "
    "cut_by_partition resent dropped broker_losses processes"
)
# The drawing of the first round on path:3
DRAWING = {
    "round": 1,
    "protocol": "cidon",
    "launcher": "process",
    "seed": "1",
    "error": "",
    "bound": 6,
    "counts": dict.fromkeys(COUNTS.split(), int),
    "verdict": "passed",
    "checks": list,
    "dfs": True,
    "warnings": [],
    "weakPoints": {"cuts": 1, "bridges": 2},
    "placed": 3,
    "falseSons": [],
    "kinds": [["TOKEN", 2], ["RETURN", 2]],
    "leftOut": [],
    "layouts": {"given": [{"x": float, "y": float}] * 3},
    "guessed": 0,
    "flags": {"stale": 1, "overtaken": 2, "discovered": 4, "stopped": 8},
    "inWhole": [0, 1, 2],
    "cutOff": [],
}


class Server:
    """A client of a running `ddfs serve --json`."""

    def __init__(self, process, url, session):
        self.process, self.url, self.session = process, url, session

    def address(self, path):
        return self.url.with_path(path).with_query(self.url.query)

    async def request(self, method, path, **options):
        async with self.session.request(method, self.address(path), **options) as response:
            return response.status, response.content_type, await response.read()

    async def do(self, action, **fields):
        status, _, text = await self.request("POST", "/do", json={"do": action, **fields})
        assert status == 204, text

    async def result(self):
        """Wait for the next round to finish, and give the result that the server prints."""
        return json.loads(await self.process.stdout.readline())

    async def snapshot(self, condition):
        """Give the first snapshot on a new stream whose state meets the condition."""
        async with self.session.ws_connect(self.address("/stream")) as stream:
            while True:
                snapshot = await stream.receive_json()
                if condition(snapshot["state"]):
                    return snapshot


@contextlib.asynccontextmanager
async def serving(arguments):
    command = [sys.executable, "-m", "ddfs", "serve", "--json", "--port", "0", *arguments.split()]
    process = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE)
    try:
        async with asyncio.timeout(PATIENCE_SECONDS), aiohttp.ClientSession() as session:
            url = URL(json.loads(await process.stdout.readline())["url"])
            yield Server(process, url, session)
    finally:
        with contextlib.suppress(ProcessLookupError):
            process.terminate()
        await process.communicate()
    assert process.returncode == 128 + signal.SIGTERM


async def test_the_routes_that_show_and_keep_a_round(cli, like):
    async with serving("path:3 --delay 0 --out kept --export tree.csv") as server:
        result = await server.result()
        assert result == like(
            {"round": 1, "gone": [], "cut_off": [], "cut_links": [], "cut_vertices": ["1"]}
        )
        assert len(Path("tree.csv").read_text().splitlines()) == 4
        assert (await server.request("GET", "/"))[:2] == (200, "text/html")

        snapshot = await server.snapshot(lambda state: state["stage"] == "done")
        assert snapshot["state"] == like(
            {
                "round": 1,
                "events": int,
                "paused": False,
                "settings": {"root": 0, "protocol": "cidon", "delay_ms": [0, 0], "loss": 0},
                "holders": [["up", str]] * 3,
                "cut": [],
                "waiting": [],
                "rounds": [
                    {"number": 1, "verdict": "passed", "gone": 0, "cutOff": 0, "weakPoints": 3}
                ],
                "news": list,
                "saves": True,
            }
        )
        assert {"cidon", "cidon-1988", "cheung"} <= set(snapshot["state"]["protocols"])

        status, kind, body = await server.request("GET", "/rounds/1")
        assert (status, kind) == (200, "application/json")
        drawing = json.loads(body)
        assert drawing == snapshot["drawing"]
        assert drawing == like(DRAWING)
        assert drawing["checks"][0] == like(
            {"name": "structure", "status": "pass", "reason": str, "vertices": [], "edges": []}
        )
        for table, columns in COLUMNS.items():
            assert columns <= set(drawing[table]["columns"])
            assert {len(row) for row in drawing[table]["rows"]} == {len(drawing[table]["columns"])}

        status, kind, body = await server.request("GET", "/rounds/1/zip")
        assert (status, kind) == (200, "application/zip")
        zipfile.ZipFile(io.BytesIO(body)).extractall("downloaded")
        for folder in (b"kept/round-1", b"kept/round-1.1"):
            assert await server.request("POST", "/rounds/1/save") == (200, "text/plain", folder)

        for method, path in [("GET", ""), ("GET", "/zip"), ("POST", "/save")]:
            assert (await server.request(method, f"/rounds/9{path}"))[0] == 404

    for folder in ("downloaded/round-1", "kept/round-1"):
        assert {path.name for path in Path(folder).iterdir()} >= RUN_FILES
        assert json.loads(Path(folder, "result.json").read_bytes()) == result
        assert cli(f"replay {folder}")["confirmed"] is True


async def test_who_gets_in_and_what_is_refused():
    async with serving("path:2 --host 127.0.0.1 --allow-host lab.example") as server:
        assert (server.url.host, server.url.path) == ("127.0.0.1", "/")
        assert "token" in server.url.query
        async with server.session.get(server.url.with_query(None)) as response:
            assert response.status == 403
        for headers, status in [
            ({"Host": "lab.example", "Origin": "http://lab.example"}, 200),
            ({"Host": "localhost"}, 200),
            ({"Host": "other.example"}, 403),
            ({"Origin": "http://other.example"}, 403),
        ]:
            assert (await server.request("GET", "/", headers=headers))[0] == status
        for body in ["not JSON", '{"do": "unknown"}', '{"do": "remove", "vertex": 2}']:
            assert (await server.request("POST", "/do", data=body))[0] == 400
        assert (await server.request("POST", "/rounds/1/save"))[0] == 400  # There is no --out.
        state = (await server.snapshot(lambda state: True))["state"]
        assert (state["settings"]["delay_ms"], state["saves"]) == ([350, 900], False)


async def test_the_actions_that_change_the_graph_and_the_search(like):
    """A request names a vertex by its number, and a result by its id."""
    Path("ring.txt").write_text("a b\nb c\nc d\nd a\n")
    async with serving("ring.txt --delay 0") as server:
        await server.result()
        await server.do("cut", link=[0, 1])
        assert await server.result() == like(
            {"round": 2, "cut_links": [["a", "b"]], "parent": {"d": "a", "c": "d", "b": "c"}}
        )
        await server.do("remove", vertex=2)
        assert await server.result() == like({"round": 3, "gone": ["c"], "cut_off": ["b"]})
        state = (await server.snapshot(lambda state: state["stage"] == "done"))["state"]
        assert (state["cut"], state["holders"][2][0]) == ([[0, 1]], "removed")
        await server.do("restore", link=[0, 1])
        assert await server.result() == like({"round": 4, "cut_links": [], "cut_off": []})
        await server.do("bring-back", vertex=2)
        assert await server.result() == like({"round": 5, "gone": []})
        await server.do("search", root=1, protocol="cheung", loss=0.01, delay_ms=[1, 2])
        assert await server.result() == like(
            {"round": 6, "roots": ["b"], "run": {"protocol": "cheung", "delay_ms": [1, 2]}}
        )
        state = (await server.snapshot(lambda state: state["round"] == 6))["state"]
        assert state["settings"] == like({"root": 1, "protocol": "cheung", "loss": 0.01})


@pytest.mark.slow
async def test_messages_delivered_by_hand_show_the_bug_in_the_paper(like):
    """A waiting message is the list of its sender, its receiver and its number on that link."""
    async with serving("ring:3 --delay 0") as server:
        await server.result()
        await server.do("pause")
        await server.do("search", protocol="cidon-1988")
        for delivery in json.loads(Path("counterexample/schedule.json").read_bytes())["deliveries"]:
            message = [int(delivery["from"]), int(delivery["to"]), delivery["number"]]
            waiting = like(
                {
                    "message": message,
                    "kind": delivery["message"][0],
                    "from": delivery["from"],
                    "to": delivery["to"],
                }
            )
            snapshot = await server.snapshot(lambda state, it=waiting: it in state["waiting"])
            assert snapshot == like(
                {
                    "state": {"round": 2, "stage": "searching", "paused": True},
                    "drawing": {"verdict": "searching"},
                }
            )
            await server.do("deliver", round=2, message=message)
        assert await server.result() == like({"round": 2, "checks": {"structure": "fail"}})
        await server.do("go-on")
        await server.do("search", protocol="cidon")
        assert await server.result() == like({"round": 3, "checks": {"structure": "pass"}})


@pytest.mark.slow
async def test_a_killed_node_is_replaced():
    async with serving("path:2 --delay 0") as server:
        await server.result()
        state = (await server.snapshot(lambda state: state["stage"] == "done"))["state"]
        _, killed = state["holders"][1]
        await server.do("kill", vertex=1)

        def is_replaced(state):
            status, name = state["holders"][1]
            return status == "up" and name != killed

        assert (await server.snapshot(is_replaced))["state"]["round"] == 1


@pytest.mark.slow  # The server waits some seconds for a spare node.
async def test_an_external_node_that_allows_it_is_killed_and_lost(tmp_path, like):
    with Mosquitto(tmp_path) as broker, nodes(broker.url, 2, "--killable"):
        async with serving(f"path:2 --delay 0 --launcher external --broker {broker.url}") as server:
            await server.result()
            await server.do("kill", vertex=1)
            assert await server.result() == like({"round": 2, "gone": ["1"]})
            state = (await server.snapshot(lambda state: state["round"] == 2))["state"]
            assert state["holders"][1][0] == "lost"
