"""`ddfs info --export`: the page, the picture and the table, against NetworkX."""

import csv
import json
import re
from types import SimpleNamespace
from xml.etree import ElementTree

import networkx as nx
import pytest
from fragile import failed, losses, parts_left

from ddfs.cli import main

SVG = "{http://www.w3.org/2000/svg}"
JARGON = re.compile(r"\b(father|sons?|PASSED|DFS|tree|vertex|vertices|token|root)\b")


@pytest.fixture
def export(tmp_path, capsys):
    def export(graph, *options, status=0):
        if isinstance(graph, nx.Graph):
            (tmp_path / "net.json").write_text(json.dumps(nx.node_link_data(graph)))
            graph = tmp_path / "net.json"
        paths = [tmp_path / name for name in ("report.html", "net.svg", "net.csv")]
        flags = [f"--export={path}" for path in paths]
        assert main(["info", str(graph), "--json", *flags, *map(str, options)]) == status
        result = json.loads(capsys.readouterr().out)
        assert result["exports"] == list(map(str, paths))
        picture = ElementTree.parse(paths[1])
        with paths[2].open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        return SimpleNamespace(
            folder=tmp_path,
            result=result,
            rows=rows,
            titles=[title.text for title in picture.iter(f"{SVG}title")],
            words=" ".join(text.text or "" for text in picture.iter(f"{SVG}text")),
        )

    return export


@pytest.fixture(scope="module")
def towns(network_file):
    return nx.Graph(nx.read_edgelist(network_file))


def halos(page):
    return set(page.eval_on_selector_all("circle.halo", "all => all.map(it => it.dataset.id)"))


def test_the_table_and_the_picture_hold_every_finding(export, network_file, towns):
    made = export(network_file, "--suggest", "cuts")
    weak = [row for row in made.rows if row["kind"] in ("node", "link")]
    for row, point in zip(weak, made.result["weak_points"], strict=True):
        assert [row["node"], row["other_end"]] == [*failed(point), ""][:2]
        cut_off = set().union(*parts_left(towns, failed(point))[:-1])
        assert int(row["cuts_off"]) == len(cut_off)
        assert set(towns) - set(row["nodes_cut_off"].split("; ")) - {point.get("vertex")} in (
            parts_left(towns, failed(point))
        )
        assert bool(row["note"]) == (failed(point) == ["Hue", "Ica"])
    links = made.result["suggested_links"]
    assert [[row["node"], row["other_end"]] for row in made.rows[len(weak) :]] == links

    def drawn(sort):
        titles = (title.split(": ") for title in made.titles)
        return sorted(
            sorted(name.split(" - ")) for kind, name in titles if re.fullmatch(sort, kind)
        )

    assert drawn("critical node") == sorted([v] for v in nx.articulation_points(towns))
    assert drawn("critical link|critical, .*") == sorted(map(sorted, nx.bridges(towns)))
    assert drawn("link|critical link|critical, .*") == sorted(map(sorted, towns.edges))
    assert drawn("suggested link") == links
    assert not JARGON.search(made.words + " ".join(made.titles))


@pytest.mark.slow
def test_the_page_shows_what_each_failure_cuts_off(export, visit, network_file, towns):
    made = export(network_file, "--suggest", "bridges")
    page = visit(made, width=360, height=700)
    assert page.inner_text("#verdict") == "FRAGILE"
    assert page.inner_text("#headline") == "9 single points of failure: 5 nodes and 4 links"
    assert not JARGON.search(page.inner_text("body"))
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    rows = page.locator("#weak-points li button").all()
    for row, point in zip(rows, made.result["weak_points"], strict=True):
        row.dispatch_event("click")
        assert re.findall(r"\w+", row.inner_text())[1 : 1 + len(failed(point))] == failed(point)
        assert len(halos(page)) == point["cuts_off"]
        assert set(towns) - halos(page) - {point.get("vertex")} in parts_left(towns, failed(point))
        assert all(name in page.inner_text("#story") for name in halos(page))
    assert page.locator("#suggested li").count() == len(made.result["suggested_links"]) == 1
    page.fill("#find", "ica")
    page.keyboard.press("Enter")
    assert re.search(
        r"^Ica is cut off .* Hue, .*, Gao", page.inner_text("#story").replace(" and", ",")
    )
    page.click("#zoom-fit")
    page.fill("#find", "ely")
    page.keyboard.press("Enter")
    assert "stays connected" in page.inner_text("#story")


def test_the_table_and_the_picture_follow_the_roots(export, network_file, towns):
    made = export(network_file, "--root", "Ely", "--root", "Jos")
    rows = {
        tuple(sorted(filter(None, (row["node"], row["other_end"])))): row["nodes_cut_off"]
        for row in made.rows
        if row["kind"] in ("node", "link")
    }
    expected = losses(towns, ["Ely", "Jos"])
    assert {point: set(names.split("; ")) for point, names in rows.items()} == expected
    assert [row["node"] for row in made.rows if row["kind"] == "gateway"] == ["Ely", "Jos"]
    marked = {title for title in made.titles if title.startswith(("critical node", "gateway"))}
    assert marked == {"critical node: Gao", "critical node: Hue", "gateway: Ely", "gateway: Jos"}
    assert "no path to any gateway: Ely, Jos" in made.words
    assert not JARGON.search(made.words + " ".join(made.titles))


@pytest.mark.slow
def test_the_page_follows_the_roots_and_shows_shared_risks(export, visit, tmp_path):
    (path := tmp_path / "ducts.csv").write_text("from,to,duct\na,b,N\nb,c,E\nc,d,N\nd,a,W\n")
    assert visit(export(path, "--fail-together", "duct")).inner_text("#verdict") == "FRAGILE"
    made = export(path, "--fail-together", "duct", "--root", "b")
    assert [row["nodes_cut_off"] for row in made.rows if row["kind"] == "shared risk"] == ["a; d"]
    assert "duct N" in made.words
    page = visit(made)
    page.click("#weak-points li button")
    assert halos(page) == {"a", "c", "d"}
    page.click("#shared-risks li button")
    assert (halos(page), page.locator("#marks .failed").count()) == ({"a", "d"}, 2)
    assert page.inner_text("#story") == "If duct N fails, 2 nodes are cut off: a and d."


@pytest.mark.slow
def test_only_a_sound_network_is_green(export, visit, tmp_path):
    ring = nx.cycle_graph(4)
    assert visit(export(ring)).inner_text("#verdict") == "REDUNDANT"
    made = export(nx.disjoint_union(ring, nx.cycle_graph(3)))
    page = visit(made)
    assert page.inner_text("#verdict") == "SPLIT"
    assert page.inner_text("#apart p") == "4, 5, 6"
    assert "3 nodes are not connected" in made.words
    assert [(row["kind"], row["node"]) for row in made.rows] == [("disconnected", v) for v in "456"]
    assert visit(export("path:1")).inner_text("#verdict") == "IN DOUBT"


@pytest.mark.slow
def test_caveats_and_changes_stand_beside_the_verdict(export, visit, tmp_path):
    old = tmp_path / "old.json"
    old.write_text(json.dumps(export("ring:5").result))
    made = export("ring:5", "--without-link", 0, 1, "--baseline", old, status=1)
    page = visit(made)
    remarks = " ".join(row["note"] for row in made.rows)
    for text in (page.inner_text("#notes"), made.words, remarks):
        assert "not the whole graph" in text
        assert "Worse than the baseline: 7 new points of failure" in text
    assert page.locator("#weak-points .new").count() == 7


def test_names_stay_text(export, visit, awkward_names):
    made = export(nx.path_graph([*awkward_names, "x" * 5000]))
    assert not {cell for row in made.rows for cell in row.values() if cell[:1] in [*"=+@"]}
    assert "x" * 5000 in [row["other_end"] for row in made.rows]
    assert f"critical node: {awkward_names[2]}" in made.titles
    page = visit(made)
    page.get_by_role("button", name="Show all").click()
    assert awkward_names[2] in page.inner_text("#weak-points")
    assert page.locator("script").count() == 2
    assert page.locator("img").count() == 0
    assert "x" * 100 not in page.inner_text("body") + made.words


def test_a_large_network_is_drawn_around_its_worst_points(export, visit, monkeypatch):
    monkeypatch.setattr("ddfs.report.network.chart.MOST_VERTICES", 40)
    made = export("path:301")
    assert len(made.rows) == 599
    assert made.rows[0]["nodes_cut_off"].endswith("170; and 130 more")
    page = visit(made)
    assert "Only 40 of the 301 nodes are drawn" in page.inner_text("#notes") + made.words
    page.locator("#weak-points li button").first.click()
    assert "If 150 fails, 150 nodes are cut off: 151, 152" in page.inner_text("#story")
    assert {int(name) > 150 for name in halos(page)} == {True}


@pytest.mark.parametrize("name", ["links.csv", "index.html", "map.svg", "net.dot", "no/net.csv"])
@pytest.mark.slow
def test_no_file_of_the_user_is_replaced(tmp_path, capsys, name):
    for kept in ("links.csv", "index.html", "map.svg"):
        (tmp_path / kept).write_text("a,b\nb,c\n")
    assert main(["info", str(tmp_path / "links.csv"), "--export", str(tmp_path / name)]) == 2
    assert name in capsys.readouterr().err
    assert {path.read_text() for path in tmp_path.iterdir()} == {"a,b\nb,c\n"}
