"""Rows that hide a weak point are doubted, and the advised options give the right graph."""

import json
import shlex

import pytest

PATH = ["a-b", "b-c"]


@pytest.fixture
def advised(cli, tmp_path):
    """Follow the advice of the warning that names this cause, and give the links that result."""

    def advised(text, cause):
        (path := tmp_path / "links").write_text(text)
        (warning,) = (text for text in cli("info", path, "--json")["warnings"] if cause in text)
        options = shlex.split(warning.rpartition(", give ")[2])
        assert cli("info", path, "--json", *options)["warnings"] == []
        cli("info", path, "--export", tmp_path / "net.svg", *options)
        titles = (tmp_path / "net.svg").read_text().split("<title>")
        links = (title.split("</")[0].split(": ")[1] for title in titles[1:])
        return sorted(link.replace(" - ", "-") for link in links if " - " in link)

    return advised


@pytest.mark.parametrize(
    ("column", "first", "second", "idle"),
    [
        ("status", "connected", "connected", "planned"),
        ("Link Status", "Active", "", "Out of service"),
        ("operStatus", "up", "UP", "lowerLayerDown"),
        ("state", "up", "up", "down"),
        ("BR_STATUS", "1", "1.0", "0"),
        ("enabled", "yes", "", "no"),
        ("Decommissioned?", "", "false", "true"),
        ("status", "1", "1", "-1"),
        ("remark", "new fibre", "", "Planned"),
    ],
)
def test_a_link_that_is_not_in_service(advised, column, first, second, idle):
    text = f"from,to,{column}\na,b,{first}\nb,c,{second}\nc,a,{idle}\n"
    assert advised(text, "out of service") == PATH


def test_an_idle_link_far_down_a_table(read):
    rows = "".join(f"{v},{v + 1},1\n" for v in range(1500))
    assert "for 1 link." in read(f"from,to,in_service\n{rows}0,1500,0\n").warnings[0]


def test_the_user_settles_a_status_by_naming_it(read):
    text = "from,to,status\na,b,active\nb,c,planned\nc,a,retired\n"
    assert read(text, where={"status": ["active", "planned"]}).warnings == ()
    assert '"retired"' in read(text, where="status!=planned").warnings[0]
    unknown = "from,to,status\na,b,P1\nb,c,P2\n"
    assert "--where" in read(unknown).warnings[0]
    assert read(unknown, where="status!=P2").warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "from,to,note\na,b,\nb,c,uplink\na,x,Power (C13)\nc,x,console cable\n",
        "from,to,type\na,b,cat6\nb,c,\na,x,Power\nc,x,Console\n",
        "Device A,Port A,Device B,Port B\na,e1,b,e1\nb,e2,c,e1\na,PSU1,x,o1\nx,o2,c,Console\n",
        "from,to,A type,B type\na,b,Interface,Interface\nb,c,Interface,Interface\n"
        "a,x,Console Port,Console Server Port\nx,c,Power Outlet,Power Port\n",
    ],
)
def test_power_and_console_cables(read, advised, text):
    first = read(text).warnings[0]
    assert "power or console" in first
    assert advised(text, first) == PATH


@pytest.mark.parametrize(
    "text",
    [
        # Two panels with a pair of trunks, and one that is not in use
        "Device A,Port A,Device B,Port B\na,e1,x,Front 01\nx,Rear 1,y,Rear 1\nb,e1,y,Front 1\n"
        "b,e2,x,Front 2\ny,Rear 2,x,Rear 2\ny,Front 2,c,e1\nx,Rear 3,y,Rear 3\n",
        "from,from_port,to,to_port\na,e1,PP-1,1\nPP-1,1,b,e1\nb,e2,PP-1,2\nPP-1,2,c,e1\n",
        "from,to,to_role,from_role,to_port,from_port\na,x,Patch Panel,,F1,e1\n"
        "x,b,,Patch Panel,e1,R1\nb,x,Patch Panel,,F2,e2\nx,c,,Patch Panel,e1,R2\n",
    ],
)
def test_patch_panels(advised, text):
    assert advised(text, "patch panel") == PATH


def test_a_cable_that_cannot_be_traced_is_named(read):
    text = "from,from_port,to,to_port\na,e1,pp,F1\npp,R1,b,e1\nc,e1,pp,F2\n"
    graph = read(text, trace_panels=True)
    assert (read.spell(graph), graph.names) == (["a-b"], ["a", "b", "c"])
    assert '"pp F2"' in graph.warnings[0]


def test_a_traced_link_shares_the_risks_of_all_its_cables(cli, tmp_path):
    (path := tmp_path / "links").write_text(
        "from,from_port,to,to_port,duct\na,e1,pp,F1,D1\npp,R1,b,e1,D2\na,e2,b,e2,D2\n"
    )
    result = cli("info", path, "--trace-panels", "--fail-together", "duct", "--json")
    assert [tuple(risk.values()) for risk in result["shared_risks"]] == [("D2", 1), ("D1", 0)]


def test_each_warning_gives_all_the_options(advised):
    text = (
        "Site A,Device A,Port A,Site B,Device B,Port B,Status\n"
        "N,a,e1,S,b,e1,Connected\nN,a,e2,N,pp,F1,Connected\nN,pp,R1,n,sw,e1,Connected\n"
        "S,b,e2,S,pp,F1,Connected\nS,pp,R1,S,sw,e1,Connected\nN,sw,e2,S,b,e3,Planned\n"
    )
    for cause in ("out of service", "patch panel", "at the sites"):
        assert advised(text, cause) == ["N/sw-a", "S/sw-b", "a-b"]


def test_sites_that_cannot_be_told_apart(read):
    assert "needs a column" in read.refusal("from,to\na,b\nb,c\n", split_sites=True)
    assert "only with a table" in read.refusal("graph { a -- b }", split_sites=True)
    text = "from,to,from_site,to_site\na,sw,N,N\nb,sw,S,S\nc,sw,S,\n"
    assert 'no site for "sw"' in read(text, split_sites=True).warnings[0]


def test_links_that_are_listed_both_ways(read, advised):
    assert advised("graph { a -- b -- c -- b -- a }", "both ways") == PATH
    assert read("graph { a -- b -- c -- b -- a }", directed=False).warnings == ()
    ring = [{"source": u, "target": v} for u, v in ("ab", "bc", "cd", "da", "ba", "cb")]
    assert read(json.dumps({"links": ring})).warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "from,to,status\na,b,active\nb,c,Standby\nc,a,\n",
        "from,to,status\na,b,planned\nb,c,planned\n",
        "from,to,state\na,b,OK\nb,c,TX\nc,a,ON\n",
        "from,to,direction\na,b,up\nb,c,down\n",
        "from,to,available\na,b,0\nb,c,40\n",
        "from,to,from_type,to_type\na,b,PowerEdge R740,Console Server\nb,c,Console Server,MX204\n",
        "from,to,backup\na,b,yes\nb,c,no\n",
        "from,to,type\na,b,power\nb,c,power\n",
        "from,to,type\na,b,serial\nb,c,fibre\n",
        "from,to,from_site,to_site\na,b,North,South\nb,c,south,\n",
        "from,from_port,to,to_port\npp1,e1,b,front1\npp1,e2,c,e1\nb,front1,pp1,e1\n",
        "from,to\na,b\nb,a\nb,c\nc,b\n",
    ],
)
def test_a_clean_table_is_not_doubted(read, text):
    assert read(text).warnings == ()
