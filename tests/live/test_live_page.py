"""Chromium, on the page of a real cluster."""

import io
import json
import zipfile

import networkx as nx
import psutil
import pytest
from playwright.sync_api import expect
from serving import Serving, assert_mended, assert_page_shows, open_page, remaining
from support import ddfs_json, real_graph

pytestmark = pytest.mark.slow

PETERSEN = nx.petersen_graph()


def vertex(page, name):
    return page.locator(f'#vertices [data-id="{name}"]')


def holder(page):
    expect(page.locator("#holder")).to_contain_text("Held by process")
    return int(page.inner_text("#holder").split()[-1].rstrip("."))


HOLD_FRAMES = """
    const [request, held] = [requestAnimationFrame, []];
    window.requestAnimationFrame = (draw) => held.push(draw);
    window.releaseFrames = () => {
      window.requestAnimationFrame = request;
      held.forEach((draw) => request(draw));
    };
"""


def test_a_vertex_that_is_chosen_before_the_first_drawing_stays_chosen(browser):
    with Serving("petersen", "--delay", 0) as serve, browser.new_page() as page:
        page.add_init_script(HOLD_FRAMES)
        page.goto(serve.url)
        page.select_option("#victim", "4")
        page.evaluate("releaseFrames()")
        assert_page_shows(page, 1, PETERSEN)
        expect(page.get_by_label("Cut the link to 9")).to_be_visible(timeout=5000)


def test_each_way_to_break_it(browser, tmp_path):
    with (
        Serving("petersen", "--delay", 0, "--out", tmp_path) as serve,
        open_page(browser, serve.url) as page,
    ):
        assert_page_shows(page, 1, PETERSEN)
        assert_mended(serve.result(), PETERSEN)

        vertex(page, 3).click(force=True)
        pid = holder(page)
        assert psutil.Process(pid).name() == "ddfs-v3"
        expect(page.locator("#labels")).to_contain_text(f"pid {pid}")
        page.click("#kill")
        expect(page.locator("#vertices .down")).to_have_attribute("data-id", "3")
        assert holder(page) != pid
        assert not psutil.pid_exists(pid)

        pid = holder(page)
        page.click("#remove")
        assert_page_shows(page, 2, remaining(PETERSEN, [3]))
        assert_mended(serve.result(), PETERSEN, [3])
        expect(page.locator("#vertices .gone")).to_have_attribute("data-id", "3")
        assert not psutil.pid_exists(pid)

        page.select_option("#victim", "4")
        page.get_by_label("Cut the link to 0").click()
        assert_page_shows(page, 3, remaining(PETERSEN, [3], [(0, 4)]))
        expect(page.locator("#weak-points")).to_contain_text("1 bridge")
        page.get_by_label("Cut the link to 9").click()
        assert_page_shows(page, 4, remaining(PETERSEN, [3], [(0, 4), (4, 9)]))
        expect(page.locator("#losses")).to_contain_text("Gone: 3. Cut off from the root: 4.")

        page.reload()
        with open_page(browser, serve.url) as other:
            other.select_option("#victim", "4")
            other.get_by_label("Restore the link to 0").click()
            assert_page_shows(other, 5, remaining(PETERSEN, [3], [(4, 9)]))
        page.select_option("#victim", "3")
        page.click("#bring-back")
        assert_page_shows(page, 6, remaining(PETERSEN, [], [(4, 9)]))

        page.select_option("#root", "7")
        page.select_option("#protocol", label="awerbuch")
        page.fill("#delay-high", "5")
        page.fill("#loss", "20")
        page.click("#search")
        assert_page_shows(page, 7, remaining(PETERSEN, [], [(4, 9)]), root=7)
        last = [serve.result() for _ in range(5)][-1]
        assert (last["run"]["protocol"], last["run"]["delay_ms"]) == ("awerbuch", [0, 5])
        assert last["faults"]["lost"] > 0

        page.get_by_role("button", name="Round 2").click()
        assert_page_shows(page, 2, remaining(PETERSEN, [3]))
        page.locator('#rounds [data-round="2"]').get_by_text("Save").click()
        expect(page.locator("#message")).to_contain_text(str(tmp_path / "round-2"))
        with page.expect_download() as download:
            page.locator('#rounds [data-round="4"]').get_by_text("Download").click()
        zipfile.ZipFile(io.BytesIO(download.value.path().read_bytes())).extractall(tmp_path)
        page.click("#present")
        assert_page_shows(page, 7, remaining(PETERSEN, [], [(4, 9)]), root=7)
    for number, cut in ((2, []), (4, [(0, 4), (4, 9)])):
        folder = tmp_path / f"round-{number}"
        assert_mended(json.loads((folder / "result.json").read_text()), PETERSEN, [3], cut)
        assert ddfs_json("replay", folder)["confirmed"]


def test_the_token_moves_and_a_kill_from_outside_shows(browser):
    with Serving("ring:6", "--no-restart") as serve, open_page(browser, serve.url) as page:
        token = page.locator("#traffic .token").first
        before = token.get_attribute("transform")
        expect(token).not_to_have_attribute("transform", before)
        expect(page.locator("#verdict")).to_have_text("SEARCHING")
        serve.named("ddfs-v0").kill()
        expect(page.locator("#vertices .gone")).to_have_attribute("data-id", "0")
        assert_page_shows(page, 2, remaining(nx.cycle_graph(6), [0]))
        assert_mended(serve.result(), nx.cycle_graph(6), [0])


def test_the_papers_bug_by_hand_and_by_keyboard(browser):
    with Serving("ring:3", "--delay", 0) as serve, open_page(browser, serve.url) as page:
        assert_page_shows(page, 1, nx.cycle_graph(3))
        page.press("#pause", "Space")
        expect(page.locator("#waiting")).to_be_visible()
        page.select_option("#protocol", label="cidon-1988")
        page.press("#loss", "Enter")
        for kind, sender, receiver in ["T01", "T12", "V02", "T21", "T10", "T02", "T20"]:
            name = f"{'TOKEN' if kind == 'T' else 'VISITED'} from {sender} to {receiver}"
            page.get_by_role("button", name=name).press("Enter")
        expect(page.locator("#verdict")).to_have_text("FAILED")
        assert serve.result()["checks"]["structure"] == "pass"
        assert serve.result()["checks"]["structure"] == "fail"
        expect(page.locator("#checks")).to_contain_text("mistakes it for the return of a son")
        page.press("#pause", "Space")
        page.select_option("#protocol", label="cidon")
        page.press("#search", "Enter")
        assert_page_shows(page, 3, nx.cycle_graph(3))


BOXES = """() => [...document.querySelectorAll("#labels text, #vertices text")].map((text) => {
  const { left, right, top, bottom } = text.getBoundingClientRect();
  return [text.textContent, left, right, top + 2, bottom - 2];
})"""


@pytest.mark.parametrize("name", ["petersen", "Abilene.gml", "Geant2012.graphml"])
def test_labels_at_phone_width(name, browser):
    graph = name if name == "petersen" else real_graph(name)
    with Serving(graph, "--delay", 0) as serve, open_page(browser, serve.url, 390, 844) as page:
        expect(page.locator("#verdict")).to_have_text("PASSED")
        boxes = page.evaluate(BOXES)
        titles = page.locator("#vertices title").all_text_contents()
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
    shown = {box[0].split(" · ")[0] for box in boxes}
    assert [it for it in titles if it.rstrip(")").split(" (", 1)[-1] not in shown] == []
    for index, (text, left, right, top, bottom) in enumerate(boxes):
        assert 0 <= left < right <= 390
        for other in boxes[:index]:
            apart = left >= other[2] or right <= other[1] or top >= other[4] or bottom <= other[3]
            assert apart, (text, other[0])


def test_names_stay_text(browser, tmp_path):
    names = ["<img src=x onerror=alert(1)>", "</script>", "a/#"]
    (tmp_path / "g.json").write_text(json.dumps(nx.node_link_data(nx.path_graph(names))))
    with Serving(tmp_path / "g.json", "--delay", 0) as serve, open_page(browser, serve.url) as page:
        expect(page.locator("#verdict")).to_have_text("PASSED")
        page.select_option("#victim", label=f"Vertex {names[0]}")
        page.click("#remove")
        expect(page.locator("#news")).to_contain_text(f"{names[0]} is taken away")
        expect(page.locator("#losses")).to_contain_text(names[0])
        assert page.locator("img").count() == 0
