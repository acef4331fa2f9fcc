"""report.html in headless Chromium, against the run's own files and NetworkX."""

import re
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import pytest
from playwright.sync_api import expect
from support import real_graph

from ddfs.report.exports import export
from ddfs.report.page.html import write_page

pytestmark = pytest.mark.slow  # each test drives a browser


def ids(page, selector):
    return set(page.eval_on_selector_all(selector, "all => all.map(it => it.dataset.id)"))


def edges(page, classes):
    script = "all => all.map(it => [it.dataset.tail, it.dataset.head])"
    return set(map(tuple, page.eval_on_selector_all(f"#edges .{classes}", script)))


def unordered(pairs):
    return set(map(frozenset, pairs))


def tree_of(result):
    return {(father, son) for son, father in result["parent"].items() if father is not None}


def centre(page, name):
    box = page.locator(f'#vertices [data-id="{name}"] .body').bounding_box()
    return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def link_marks(page):
    script = "all => all.map(row => [...row.children].map(cell => cell.textContent))"
    return dict(page.eval_on_selector_all("#inspector li.row", script))


def assert_shows_result(page, run):
    result = run.result
    assert ids(page, "#vertices .done") == set(run.network)
    assert ids(page, "#vertices .root") == set(result["roots"])
    assert edges(page, "tree") == tree_of(result)
    others = unordered(run.network.edges) - unordered(tree_of(result))
    assert unordered(edges(page, "back")) == others
    assert ids(page, "#vertices .cut") == set(nx.articulation_points(run.network))
    assert unordered(edges(page, "bridge")) == unordered(nx.bridges(run.network))
    assert unordered(edges(page, "doubled")) == unordered(result["doubled_bridges"])


def test_opens_on_the_result_of_a_real_run(visit, real_run):
    page, messages = visit(real_run), real_run.result["messages"]
    assert real_run.result["doubled_bridges"]
    assert_shows_result(page, real_run)
    assert page.inner_text("#verdict") == "PASSED"
    assert "10 processes over MQTT" in page.inner_text("#setting")
    assert page.locator("#checks .pass").count() == 4
    against = f"{messages['total']} sent, within the bound of {messages['bound']}"
    assert against in page.inner_text("#messages")
    assert page.locator("#diagram .message .line").count() == messages["total"]
    assert page.is_hidden("#left-out")


def test_each_step_shows_what_the_journal_holds(visit, real_run):
    page, names = visit(real_run), sorted(real_run.network)
    page.emulate_media(reduced_motion="reduce")
    page.keyboard.press("Home")
    assert ids(page, "#vertices .unreached") == set(names)
    watched = centre(page, "Dun")
    page.mouse.click(watched.real, watched.imag)
    waiting = {name: [e for e in real_run.events if names[e["vertex"]] == name] for name in names}
    tree, flying, marks = set(), 0, dict.fromkeys(real_run.network["Dun"], "unvisited")
    assert link_marks(page) == marks
    for _ in real_run.events:
        page.keyboard.press("ArrowRight")
        (actor,) = ids(page, ".halo.acting")
        step = waiting[actor].pop(0)
        if step["sender"] >= 0:
            sender, kind = names[step["sender"]], step["message"][0]
            assert re.match(
                f"{actor} gets (a stale )?{kind} from {sender}", page.inner_text("#narration")
            )
            flying -= 1
            if kind == "TOKEN" and real_run.result["parent"][actor] == sender:
                tree.add((sender, actor))
        flying += len(step["sends"])
        if actor == "Dun":
            marks |= {names[far]: mark for far, mark in step["marks"]}
        assert edges(page, "tree") == tree
        assert page.locator("#traffic .message:not(.resting)").count() == flying
        assert link_marks(page) == marks
    assert tree == tree_of(real_run.result)
    assert "father" in marks.values()


def test_scrubbing_back_undoes_the_search(visit, real_run):
    page, count = visit(real_run), len(real_run.events)
    order = sorted(real_run.network, key=real_run.result["preorder"].get)
    track, reached = page.locator("#scrub").bounding_box(), []
    for share in (0.6, 0.3, 0.1):
        page.mouse.click(track["x"] + share * track["width"], track["y"] + track["height"] / 2)
        position = int(page.input_value("#scrub"))
        assert abs(position - share * count) < 2
        assert page.inner_text("#position") == f"Event {position} of {count}"
        reached.append(ids(page, "#vertices :is(.open, .done)"))
        assert reached[-1] == set(order[: len(reached[-1])])
    assert reached[0] > reached[1] > reached[2]
    page.click("#last")
    assert_shows_result(page, real_run)


def test_plays_pauses_and_moves_the_token(visit, real_run):
    page = visit(real_run, "#event=1")
    token = page.locator("#traffic .token").first
    before = token.get_attribute("transform")
    page.select_option("#speed", "0.5")
    page.click("#play")
    expect(token).not_to_have_attribute("transform", before)
    page.keyboard.press(" ")
    expect(page.locator("#play")).to_have_text("Play")
    paused = int(page.input_value("#scrub"))
    page.click("#forward")
    expect(page.locator("#scrub")).to_have_value(str(paused + 1))
    page.click("#back")
    expect(page.locator("#scrub")).to_have_value(str(paused))
    page.wait_for_url(f"**#event={paused}")
    page.select_option("#speed", "1000")
    page.click("#play")
    expect(page.locator("#play")).to_have_text("Replay")
    assert_shows_result(page, real_run)


def test_zooms_pans_and_finds(visit, real_run):
    page = visit(real_run)
    start, span = centre(page, "Dun"), centre(page, "Ely") - centre(page, "Dun")
    page.mouse.move(start.real, start.imag)
    page.mouse.down()
    page.mouse.move(start.real + 60, start.imag + 20)
    page.mouse.up()
    assert centre(page, "Dun") == pytest.approx(start + 60 + 20j, abs=1)
    assert page.is_hidden("#inspector")  # a drag is no click
    page.keyboard.press("+")
    assert centre(page, "Ely") - centre(page, "Dun") == pytest.approx(1.6 * span, abs=1)
    page.keyboard.press("0")
    assert centre(page, "Dun") == pytest.approx(start, abs=1)
    page.keyboard.press("/")
    page.keyboard.type("ce\n")
    assert page.inner_text("#inspector h2") == "Vertex Cé"
    page.fill("#find", "Atlantis")
    assert page.inner_text("#matches") == "No such vertex"
    page.click("[data-layout=tree]")
    for father, son in tree_of(real_run.result):
        assert centre(page, father).real < centre(page, son).real


def test_weak_points_say_whom_they_cut_off(visit, record):
    run = record("random:60:66")
    page = visit(run)
    assert len(run.result["roots"]) > 1
    assert_shows_result(page, run)

    def parts_left(failed):
        part = run.network.subgraph(nx.node_connected_component(run.network, failed[0])).copy()
        part.remove_edge(*failed) if len(failed) == 2 else part.remove_node(*failed)
        return sorted(nx.connected_components(part), key=len)

    for _ in range(2):
        page.get_by_role("button", name="Show all").first.click()
    rows = [row.split("\ncuts off ") for row in page.locator("#weak-points li").all_inner_texts()]
    assert len(rows) == len(run.result["cut_vertices"]) + len(run.result["bridges"])
    for name, size in rows:
        assert int(size) == sum(map(len, parts_left(re.findall(r"\d+", name))[:-1]))
    page.locator("#weak-points li button").first.click()
    assert ids(page, ".halo.cut-off") == set().union(*parts_left([rows[0][0]])[:-1])


def test_diagram_shows_every_fault(visit, record):
    partitions = ((0.05, 0.2, ()),)
    run = record("petersen", seed=21, loss=0.2, duplicate=0.2, crash=2, partitions=partitions)
    page = visit(run, width=2400)  # wide enough for one sheet
    kinds = Counter(event["event"] for event in run.events)
    for kind in ("lost", "cut", "duplicated", "resent", "crash", "recover"):
        assert page.locator(f"#diagram .sign.{kind}").count() == kinds[kind] > 0
    for sort, key in (("stale", "stale_tokens"), ("overtaken", "overtaken")):
        assert page.locator(f"#diagram .{sort} .line").count() == run.result["messages"][key] > 0
    page.locator("#messages li", has_text="crashes").get_by_role("button").click()
    (down,) = ids(page, "#vertices .down")
    assert page.inner_text("#narration") == f"The process that holds {down} crashes."
    page.locator("#diagram .column").nth(4).click()
    assert page.input_value("#scrub") == "5"
    page.locator("#diagram .lane text").nth(1).click()
    assert page.inner_text("#inspector h2") == "Vertex 1"


def test_counterexample_shows_its_witness_and_its_cause(visit, counterexample):
    page, finding = visit(counterexample), counterexample.result["findings"]["structure"]
    assert page.inner_text("#verdict") == "FAILED"
    assert finding["reason"] in page.inner_text("#headline")
    assert ids(page, "#halos circle.witness") == set(finding["vertices"])
    assert page.locator("#halos path.witness").count() == 1
    assert page.locator("#halos .false-son").count() == 1
    page.get_by_role("button", name="Go to event").click()
    assert "0 gets a stale TOKEN from 2" in page.inner_text("#narration")
    assert "mistakes it for the return of a son" in page.inner_text("#narration")


def test_each_failed_check_has_its_own_witness(visit, cross_edge_run):
    page, findings = visit(cross_edge_run), cross_edge_run.result["findings"]
    assert unordered(edges(page, "cross")) == {frozenset("14")}
    assert ids(page, "#halos circle.witness") == set(findings["recognition"]["vertices"])
    for name, finding in findings.items():
        page.locator("#checks li", has=page.get_by_text(name, exact=True)).locator("button").click()
        assert ids(page, "#halos circle.witness") == set(finding["vertices"])
        assert finding["reason"] in page.inner_text("#headline")


def test_partial_run_claims_nothing_more(visit, partial_run):
    page, result = visit(partial_run), partial_run.result
    assert page.inner_text("#verdict") == "PARTIAL"
    assert result["error"] in page.inner_text("#headline")
    assert len(result["missing"]) > 1
    assert ids(page, "#vertices .down") == set(result["missing"])
    assert page.locator("#diagram .sign.crash").count() == len(result["missing"])
    assert ids(page, "#vertices .open") == set(result["parent"])
    assert edges(page, "tree") == tree_of(result)
    assert "Not known" in page.inner_text("#weak-points")


def test_waiting_token_rests_at_its_holder(visit, record):
    run = record("complete:4", protocol="awerbuch")
    page = visit(run, "#event=2")  # the root has yet to hear from its neighbours
    token = page.locator("#traffic .resting").bounding_box()
    assert abs(complex(token["x"], token["y"]) - centre(page, "0")) < 30
    assert "9\xa0ACK" in page.inner_text("#messages")
    assert "awerbuch does not work them out" in page.inner_text("#weak-points")


def test_names_stay_text(visit, awkward_run, awkward_names):
    page = visit(awkward_run)
    shown = [name.replace("\n", "\\n") for name in awkward_names]
    assert ids(page, "#vertices .vertex") == set(shown)
    for name in shown[:4]:
        page.fill("#find", name)
        page.keyboard.press("Enter")
        assert page.text_content("#inspector h2") == f"Vertex {name}"
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#narration")).to_contain_text(f"{min(shown)} starts the search")
    assert page.locator("script").count() == 2
    assert page.locator("img").count() == 0
    assert page.title().startswith("ddfs")


def test_policy_forbids_requests(visit, real_run):
    page = visit(real_run)
    assert page.evaluate("fetch('data:,').then(() => 'sent', () => 'refused')") == "refused"
    assert any("Content Security Policy" in line for line in page.trouble)
    page.trouble.clear()


def test_narrow_window_turns_sheets_and_needs_no_sideways_scroll(visit, real_run):
    page = visit(real_run, width=320, height=700)
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    assert page.locator("#diagram .overview").count() == 1
    columns = 0
    while page.is_enabled("#earlier"):
        page.click("#earlier")
        columns += page.locator("#diagram .column").count()
    assert columns == len(real_run.events)


def test_large_run_says_what_it_leaves_out(visit, record):
    run = record("path:6000", delay_ms=(0, 0))
    page = visit(run)
    assert "Only 5,000 of the 6,000 vertices" in page.inner_text("#left-out")
    assert "5,000 of the 11,999 events" in page.inner_text("#left-out")
    assert "5,998 cut vertices, 4,999 drawn" in page.inner_text("#weak-points")
    assert page.locator("#weak-points li").first.inner_text() == "2999\ncuts off 2,999"
    inked = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
        .data.filter((alpha, at) => at % 4 === 3 && alpha).length"""
    assert page.eval_on_selector("#crowd", inked) > 5000
    page.fill("#find", "5500")
    assert page.inner_text("#matches") == "No such vertex among those drawn"
    page.fill("#find", "4321")
    page.keyboard.press("Enter")
    expect(page.locator("#labels")).to_contain_text("4322")
    assert ("4321", "4322") in edges(page, "bridge")
    assert link_marks(page) == {"4320": "father", "4322": "son"}


def test_a_single_vertex(visit, record):
    run = record("path:1")
    page = visit(run)
    page.click("[data-layout=tree]")
    assert_shows_result(page, run)


def test_a_real_network_lies_on_its_map(visit, record):
    run = record(real_graph("Geant2012.graphml"))
    page = visit(run)
    assert_shows_result(page, run)
    place = {label: name for name, label in run.network.nodes(data="label")}
    iceland_to_israel = centre(page, place["IL"]) - centre(page, place["IS"])
    assert min(iceland_to_israel.real, iceland_to_israel.imag) > 200


def test_a_spanning_tree_is_not_called_a_dfs_tree(visit, cross_edge_run, tmp_path):
    checks = dict.fromkeys(cross_edge_run.result["checks"], "skipped") | {"structure": "pass"}
    changes = {"checks": checks, "findings": {}, "warnings": ["a name looks <b>misspelt"]}
    recording = replace(cross_edge_run.recording, result=cross_edge_run.result | changes)
    write_page(tmp_path, recording)
    export(tmp_path / "tree.svg", recording.graph, recording.result)
    page, picture = visit(SimpleNamespace(folder=tmp_path)), (tmp_path / "tree.svg").read_text()
    assert "form a spanning tree" in page.inner_text("#headline")
    assert page.inner_text("#notes") == "Warning: a name looks <b>misspelt"
    assert page.locator("#remarks .alarm").count() == 0
    assert "confirm this spanning tree" in picture
    assert "Warning: a name looks &lt;b&gt;misspelt" in picture
