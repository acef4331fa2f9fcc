"""One small network, in the shapes that other tools and people give it."""

# A sample file reads best on one line.
# ruff: noqa: E501

import io
import json
import re
import zipfile

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

LINKS = [("ams", "bru"), ("bru", "cdg"), ("cdg", "ams"), ("cdg", "dub"), ("dub", "edi")]
EXPECTED = ["ams-bru", "ams-cdg", "bru-cdg", "cdg-dub", "dub-edi"]
NUMBERED = ["0-1", "0-2", "1-2", "2-3", "3-4"]
NETWORK = nx.Graph(LINKS)
NUMBER = {name: number for number, name in enumerate(NETWORK)}


def rows(template, top="", bottom=""):
    """{u} and {v} are a link's ends, {i} and {j} their numbers, and {k} the link's number."""
    body = (
        template.format(u=u, v=v, i=NUMBER[u], j=NUMBER[v], k=k)
        for k, (u, v) in enumerate(LINKS, 1)
    )
    return "\n".join(filter(None, [top, *body, bottom])) + "\n"


def lists(template, between, top=""):
    body = (
        template.format(u=u, all=between.join(NETWORK[u]), n=NETWORK.degree(u)) for u in NETWORK
    )
    return "\n".join(filter(None, [top, *body])) + "\n"


NAMED = {
    "netbox import": rows("Lon,{u},dcim.interface,Gi0/{k},Lon,{v},dcim.interface,Gi1/{k},cat6,connected", "side_a_site,side_a_device,side_a_type,side_a_name,side_b_site,side_b_device,side_b_type,side_b_name,type,status"),
    "netbox 3 view": rows("{k},,{u},Gi0/{k},{v},Gi0/1,Connected,CAT6", "ID,Label,Side A,Termination A,Side B,Termination B,Status,Type"),
    "netbox 4 export": rows("{k},c{k},xe-0/0/{k},xe-0/0/1,Connected,{u},{v},R{i},R1,HQ,HQ,2024-01-0{k} 10:00", "ID,Label,Termination A,Termination B,Status,Device A,Device B,Rack A,Rack B,Site A,Site B,Created"),
    "nautobot": rows("{k},{u},eth{k},{v},eth1", "id,termination_a_parent,termination_a,termination_b_parent,termination_b"),
    "circuits": rows("CID-{k},Colt,Active,{u},{v},10G", "Circuit ID,Provider,Status,Side A,Side Z,Commit Rate"),
    "a and z": rows("{k};{u};{k};{v};2;1,5", "Nr;A-End Site;A-End Port;Z-End Site;Z-End Port;km"),
    "a device": rows("{u},Et{k},{v},Et1", "a_device,a_port,b_device,b_port"),
    "textfsm": rows("{u},Gi0/{k},120,R S,WS-C3750,{v},Gi0/1", "HOSTNAME,LOCAL_INTERFACE,HOLDTIME,CAPABILITIES,PLATFORM,NEIGHBOR_NAME,NEIGHBOR_INTERFACE"),
    "cdp detail": rows("{u},{v},10.0.0.{j},cisco,Gi0/1,Gi0/{k}", "LOCAL_HOST,DESTINATION_HOST,MANAGEMENT_IP,PLATFORM,REMOTE_PORT,LOCAL_PORT"),
    "cisco columns": rows("{u},{v},Gig 0/{k},150,R,Gig 0/1", "Switch,Device ID,Local Intrfce,Holdtme,Capability,Port ID"),
    "junos columns": rows("{u},ge-0/0/{k},-,00:1f:12:37:3d:c{j},52{k},{v}", "Host,Local Interface,Parent Interface,Chassis Id,Port info,System Name"),
    "arista columns": rows("{u}\tEt{k}\t{v}\tEthernet1\t120", "Device\tPort\tNeighbor Device ID\tNeighbor Port ID\tTTL"),
    "suzieq": rows("{k},dc1,{u},swp{k},{v},swp1,Cumulus Linux,10.0.0.{j}", ",namespace,hostname,ifname,peerHostname,peerIfname,description,mgmtIP"),
    "librenms": rows("{k},{i},{u},{k}1,{j},{v},Gi0/1,lldp", "id,local_device_id,local_hostname,local_port_id,remote_device_id,remote_hostname,remote_port,protocol"),
    "snmp": rows("{u},{k},{v},Gi0/1", "lldpLocSysName,lldpLocPortId,lldpRemSysName,lldpRemPortId"),
    "napalm": rows("{u},Ethernet{k},{v},Ethernet1", "device,interface,remote_system_name,remote_port"),
    "connected to": rows("{u},{k},{v},1", "Switch,Port,Connected To,Port"),
    "two header rows": rows("{u},Gi0/{k},{v},Gi0/1", "A end,,B end,\nDevice,Port,Device,Port"),
    "same names twice": rows("{u},Gi0/{k},{v},Gi0/1", "Device,Port,Device,Port"),
    "unknown names": rows("{k};{u};Gi0/{k};{v};Gi0/1;12", "Nr;Gerät;Anschluss;Gegenstelle;Buchse;Meter"),
    "no header, ports": rows("{u},Gi0/{k},{v},Gi1/{k}"),
    "no header, port numbers": rows("{u} {k} {v} 1"),
    "no header, link names": rows("L{k} {u} {v} 10"),
    "no header, dates": rows("2024-01-0{k},{u},{v}"),
    "no header, weight first": rows("0.{k} {u} {v}"),
    "lined up": rows("{u}            Gig 0/{k}       {v}             Gig 0/1", "Local Device   Local Port    Remote Device   Remote Port\n------------   ----------    -------------   -----------"),
    "psql": rows(" {u}    | {v}    |  {k}", " source | target | km\n--------+--------+----", "(5 rows)"),
    "mysql": rows("| {u} | {v} |", "+-----+-----+\n| src | dst |\n+-----+-----+", "+-----+-----+\n5 rows in set (0.00 sec)"),
    "powershell": rows('"{u}","{v}"', '#TYPE System.Management.Automation.PSCustomObject\n"From","To"'),
    "addresses too": rows("10.0.{k}.1,10.0.{k}.2,{u},{v}", "src,dst,device_a,device_b"),
    "years too": rows("{u},{v},201{i},202{j}", "node1,node2,from,to"),
    "dates only named": rows("{u},{v},01/0{k}/2020,01/0{k}/2024", "router,partner,from,to"),
    "provenance": rows("lldp,{u},{v}", "source,from,to"),
    "cytoscape table": rows("{k},{u},pp,{v},false", "SUID,source,interaction,target,selected"),
    "string": rows("{u}\t{v}\t9606.P{i}\t9606.P{j}\t0.9", "#node1\tnode2\tnode1_string_id\tnode2_string_id\tscore"),
    "units": rows("{u},{v},{k}0,10", "from,to,length,speed\n,,km,Gbit/s"),
    "units under the ends": rows("{u},{v},{k}0", "from,to,length\n(site),(site),(km)"),
    "units and dashes": rows("{u},{v},{k}0", "from,to,length\n-,-,km"),
    "types": rows("{u},{v},{k}0", "from,to,length\nstring,string,int"),
    "total": rows("{u},{v},{k}0", "from,to,km", "Total,,150"),
    "total, counted": rows("{u},{v},{k}0", "from,to,km", "\nTOTAL:,5,150 km"),
    "total, spaced": rows("{u} {v} {k}0", "", "Total 150"),
    "subtotals": rows("{u},{v},{k}0\nSubtotal,,{k}0", "from,to,km", ",,150\nGrand Total,,150"),
    "statistics": rows("{u},{v},{k}0", "from,to,km", "Total,Total,150\nMax,,50"),
    "end mark": rows("{u} {v}", "", "EOF"),
    "fenced": rows("{u},{v}", "```csv\nfrom,to", "```"),
    "matrix, other case": nx.to_pandas_adjacency(NETWORK).iloc[:, ::-1].rename(columns=str.upper).to_csv(),
    "sonic": rows("{u},Ethernet{k},{v},Ethernet1,40000", "StartDevice,StartPort,EndDevice,EndPort,BandWidth"),
    "labelled counts": rows("{u} {v}", "Nodes: 5\nEdges: 5"),
    "several targets": "from,to\nams,bru;cdg\nbru,cdg\ncdg,dub\ndub,edi\n",
    "json batfish": json.dumps({"edges": [{"node1": {"hostname": u}, "node2": {"hostname": v}} for u, v in LINKS]}),
    "json connections": json.dumps({"elements": [{"uid": name} for name in NETWORK], "connections": LINKS}),
    "report": rows("{u};{v};{k}", "Backbone links;;\nExported:;2024-03-01;\n;;\nFrom;To;km"),
    "offset": rows(",,{u},{v}", ",,,\n,,From,To"),
    "offset, no header": rows(",{u},{v}"),
    "sif": rows("{u}\tinteracts with\t{v}"),
    "sif lists": "ams pp bru cdg\nbru pd cdg\ncdg pp dub\ndub pp edi\nedi\n",
    "r print": "  from  to\n" + rows("{k}  {u} {v}"),
    "r matrix print": rows('[{k},] "{u}" "{v}"', "     [,1]  [,2] "),
    "r igraph": rows('"{k}","{u}","{v}"', '"","V1","V2"'),
    "r filtered": rows("{k}{k}\t{u}\t{v}", "from\tto"),
    "r row names": rows("e{k} {u} {v} 0.5", "from to weight"),
    "counts above names": rows("{u} {v}", "5 5"),
    "edge count above names": rows("{u} {v}", "5"),
    "lists": lists("{u} {all}", " "),
    "lists, colon": lists("{u}: {all}", " "),
    "lists, colon and commas": lists("{u}: {all}", ", "),
    "lists, brackets": lists("{u}: [{all}]", ", "),
    "lists, arrow": lists("{u} -> {all}", ", "),
    "lists, degree": lists("{u} {n} {all}", " "),
    "lists in a cell": lists('{u},"{all}"', ",", "device,neighbors"),
    "lists in a cell, semicolons": lists("{u},{all}", ";", "node,neighbours"),
    "lists in a cell, tab": lists("{u}\t{all}", ","),
    "lists in a cell, spaces": lists("{u},{all}", " "),
    "lists from pandas": pd.Series(nx.to_dict_of_lists(NETWORK), name="neighbors").rename_axis("node").to_csv(),
    "lists, padded": pd.DataFrame({u: pd.Series([*NETWORK[u]]) for u in NETWORK}).T.to_csv(),
    "lists, headed": lists("{u},{all}", ",", "node,neighbor1,neighbor2,neighbor3"),
    "matrix of crosses": ";ams;bru;cdg;dub;edi\nams;-;x;x\nbru;;-;x\ncdg;;;-;x\ndub;;;;-;x\nedi;;;;;-\n",
    "matrix of truth": nx.to_pandas_adjacency(NETWORK).astype(bool).to_csv(index_label="site"),
    "matrix, printed": nx.to_pandas_adjacency(NETWORK).to_string(),
    "matrix, other order": nx.to_pandas_adjacency(NETWORK).iloc[:, ::-1].to_csv(),
    "matrix with totals": pd.crosstab(*zip(*NETWORK.to_directed().edges, strict=True), margins=True, margins_name="Total").to_csv(),
    "matrix of distances": nx.to_pandas_adjacency(NETWORK, nonedge=np.inf).mul(7).to_csv(),
    "json adjacency": json.dumps(nx.adjacency_data(NETWORK)),
    "json lists": json.dumps(nx.to_dict_of_lists(NETWORK)),
    "json dicts": json.dumps(nx.to_dict_of_dicts(NETWORK)),
    "json lines": rows('{{"source": "{u}", "target": "{v}"}}'),
    "json records": pd.DataFrame(LINKS, columns=["hostname", "neighbor"]).to_json(orient="records"),
    "json cables": json.dumps({"devices": list(NETWORK), "cables": [{"deviceA": u, "deviceB": v} for u, v in LINKS]}),
    "containerlab": rows('    - endpoints: ["{u}:e1-{k}", "{v}:eth{k}"]', "name: lab\n\ntopology:\n  kinds:\n    linux: &l {image: alpine}\n  nodes:\n    ams: {<<: *l}\n    bru:\n    cdg:\n      kind: linux\n    dub:\n    edi:\n  links:", "    - endpoints: [ams:e9, host:ams9]\n    - endpoints: [edi:e9, 'host:edi9']\n    - {type: macvlan, endpoint: {node: dub, interface: e9}}"),
    "containerlab, extended": rows("  - type: veth\n    endpoints:\n    - node: {u}\n      interface: e{k}\n    - node: {v}\n      interface: f{k}", "---\ntopology:  # lab\n  nodes: {ams: , bru: , cdg: , dub: , edi: }\n  links:"),
}  # fmt: skip

BY_NUMBER = {
    "snap": rows("{i}\t{j}", "# Undirected graph: x.txt\n# Nodes: 5 Edges: 5\n# FromNodeId\tToNodeId"),
    "snap csv": rows("{i},{j}", "id_1,id_2"),
    "snap musae": rows("{i},{j}", "numeric_id_1,numeric_id_2"),
    "temporal": rows("{i} {j} 1 120000000{k}"),
    "n m": rows("{i} {j}", "5 5"),
    "n m, weighted": rows("{i} {j} 7", "5 5"),
    "n": rows("{i} {j}", "5"),
    "n and m": rows("{i} {j} 0.{k}", "5\n5"),
    "n n m": rows("{i} {j}", "5 5 5"),
    "total": rows("{i},{j},{k}", "from,to,km", "Total,,15"),
    "sif": rows("{i} pp {j}"),
    "gap in a column": rows("{i},{j}.0", "parent,child", "4,"),
    "missing": rows("{i},{j}", "from,to", "4,NA\n0,NA"),
    "counted matrix": "5\n" + "\n".join(" ".join(map(str, row)) for row in nx.to_numpy_array(NETWORK, dtype=int)),
    "cases, n m": rows("{i} {j}", "1\n5 5", "-1 -1"),
    "n m, positions": rows("{i} {j}", "5 5\n0 1.5 2\n1 1.5 3\n2 7 2\n3 4 4\n4 0.5 1"),
    "lists, weights in pairs": "0\t1,50\t2,30\n1\t2,10\n2\t3,10\n3\t4,10\n",
    "lists, weights in tuples": "0: (1, 5) (2, 3)\n1: (2, 1)\n2: (3, 1)\n3: (4, 1)\n",
    "lists, weights between": "0 1 9 2 8\n1 2 7\n2 3 9\n3 4 9\n4\n",
    "lists by line": "1 2\n0 2\n0 1 3\n2 4\n3\n",
    "json matrix": json.dumps(nx.to_numpy_array(NETWORK).tolist()),
    "counted lists": "5 5\n0 1 2\n1 0 2\n2 0 1 3\n3 2 4\n4 3\n",
    "lists, colon": "0: 1 2\n1: 2\n2: 3\n3: 4\n4:\n",
}  # fmt: skip


# Nothing in these files says how they are laid out.
GUESSED = re.compile(
    "same names twice|unknown names|no header.*|sif.*|several targets|temporal|counted lists"
    "|lists(?! from pandas|, headed|, colon|, brackets| in a cell(, semicolons)?$).*"
)


@pytest.mark.parametrize(
    ("name", "text", "links"),
    [(name, text, EXPECTED) for name, text in NAMED.items()]
    + [(name, text, NUMBERED) for name, text in BY_NUMBER.items()],
    ids=[*NAMED, *(f"numbered {name}" for name in BY_NUMBER)],
)
def test_each_is_read_and_a_guess_can_be_confirmed(read, name, text, links):
    first, confirmed = read(text, directed=False), read.confirmed(text, directed=False)
    assert (bool(first.warnings), confirmed.warnings) == (bool(GUESSED.fullmatch(name)), ())
    for graph in (first, confirmed):
        assert (read.spell(graph), graph.n, graph.repeats) == (links, 5, 0)


@pytest.mark.parametrize("weights", [None, "weight"])
@pytest.mark.parametrize("kind", ["ncol", "lgl"])
@pytest.mark.parametrize("named", [True, False])
def test_igraph(read, tmp_path, kind, weights, named):
    graph = igraph.Graph.TupleList([(u, v, 1.5) for u, v in LINKS], weights=True)
    graph.write(str(tmp_path / "written"), kind, names="name" if named else None, weights=weights)
    assert read.links((tmp_path / "written").read_bytes()) == (EXPECTED if named else NUMBERED)


def test_a_zip_of_one_graph_is_read_by_its_own_name(read):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.mkdir("net")
        for name in ("net/README.txt", "__MACOSX/net/._links.adjlist", "net/.DS_Store"):
            archive.writestr(name, "x y")
        archive.writestr("net/links.adjlist", "1 2 3\n")
    assert read.links(packed.getvalue(), "net.zip") == ["1-2", "1-3"]


def test_netbox_has_a_row_for_each_cable_and_lldp_one_from_each_end(read):
    body = "\na,e1,b,e1\nb,e2,a,e2\n"
    assert read("Device A,Termination A,Device B,Termination B" + body).repeats == 1
    assert read("hostname,port,neighbor,remote_port" + body).repeats == 0


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("from,to\na,b\nc,\n,d", "a b c d"),
        ("child,parent\nroot,\nleaf,root", "leaf root"),
        ("fra,\nams,bru\nbru,cdg", "ams bru cdg fra"),
        ("r1 r2\nr7\nr2 r3\nr9", "r1 r2 r3 r7 r9"),
        ("6 2\n1 2 9\n2 3 9", "1 2 3 4 5 6"),
        ("from,to\nTotal,Shell\nShell,BP\nBP,Total", "BP Shell Total"),
        ("from,to\n1,1e+05\n100000,2", "1 2 100000"),
        ("from,to\n1,1.0\n1.0,1.1", "1 1.0 1.1"),
    ],
)
def test_which_vertices_there_are(read, text, names):
    assert read(text).names == names.split()


def test_a_matrix_is_directed_unless_it_is_symmetric_or_a_triangle(read):
    assert read.links(",a,b,c\na,0,1,0\nb,0,0,1\nc,0,1,0") == ["a>b", "b>c", "c>b"]
    assert read.links("a,b,c\n0,0,0\n1,0,0\n0,1,0") == ["a-b", "b-c"]
    assert read.links('"V1" "V2" "V3"\n"1" 0 1 0\n"2" 1 0 1\n"3" 0 1 0') == ["1-2", "2-3"]
    assert read.links('"","r.1","r.2"\n"r-1",0,1\n"r-2",1,0') == ["r-1-r-2"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("?SNDlib native format; type: network\nNODES (\n  a ( 0 1 )\n)", "SNDlib"),
        ("1 ams\n2 bru\n3 cdg\n#\n1 2\n2 3", "Trivial Graph Format"),
        ("%% a comment\ngraph LR\n  a --> b", "Mermaid"),
        ("@startuml\na -> b\n@enduml", "PlantUML"),
        ("nodes:\n- r1\n- r2\nlinks:\n- r1-r2", "YAML"),
        ("[nodes]\na: _\nb: _\n[links]\na:b delay=10ms", "INI"),
        ("from mininet.topo import Topo\n\nclass T(Topo):\n  pass", "Python program"),
        ("hostname r1\n!\ninterface Gi0/0\n ip address 10.0.0.1 255.0.0.0", "configuration"),
        ("Topology: ( 2 Nodes, 1 Edges )\nModel ( 1 ): 2", "BRITE"),
        ("mpc.branch = [\n\t1\t2\t0.04;\n\t2\t3\t0.07;\n];", "MATPOWER"),
        ("NAME: a\nTYPE: TSP\nNODE_COORD_SECTION\n1 0 0\n2 1 1", "TSPLIB"),
        (repr(nx.to_dict_of_lists(NETWORK)), "json.dump"),
        (repr(LINKS), "json.dump"),
        (repr([list(link) for link in LINKS]), "json.dump"),
        (rows("{k},,Gi0/{k},Gi0/1,Connected,CAT6", "ID,Label,Termination A,Termination B,Status,Type"), "a device and not a port"),
        (rows("{v},Gi0/{k},120,Gi0/1", "Device ID,Local Intf,Hold-time,Port ID"), "a device and not a port"),
        (rows("{v},Gi0/{k},Gi0/1,R", "NEIGHBOR_NAME,LOCAL_INTERFACE,NEIGHBOR_INTERFACE,CAPABILITIES"), "a device and not a port"),
        (",a,b,c,d\na,0,1,0,0\nb,1,0,1,0\nc,0,1,0,1", "cut short"),
        ("0 1 0 0 1\n1 0 1 0 0\n0 1 0 1 0\n0 0 1 0 1", "cut short"),
        (rows("{u},{v}", "id,label\nams,A\nbru,B\n\nsource,target"), "line 5: a second table"),
        ("Group,,Other\n,a,b,c\na,0,2,0\nb,2,0,3\nc,0,3,0", "looks like a matrix"),
        ("0 1 2 2 3\n1 2 0 3 4", "Transpose"),
        ("ams,bru,cdg,cdg,dub\nbru,cdg,ams,dub,edi", "Transpose"),
        (rows("{u}:{v}"), "Give --separator=:"),
        ('{"elements": [{"id": "a"}, {"id": "b"}], "wires": [{"ends": ["a", "b"]}]}', 'If they are in "wires"'),
        ("5\n7\n0 1\n1 2\n2 3\n3 4", "7 edges declared, 4 found"),
        ("topology:\n  nodes:\n    a:\n  links:\n  - endpoints: [a:e1, b:e1]", 'line 5: an edge ends at "b"'),
        ("topology:\n  nodes:\n    a:\n    a:", 'line 4: "a" is given twice'),
        ("topology:\n  nodes:\n    a:\n  links:\n  - endpoints: [a:e1]", 'line 5: expected a link with two'),
        ("topology:\n  nodes:\n{{- range $i := seq 1 3 }}\n    a{{ $i }}:", "template"),
        ("topology:\n  nodes: " + "[" * 50_000, "nesting"),
        ('{"nodes": ["a", "b"], "wires": [{"from": "a", "to": "b"}], "tunnels": [{"from": "b", "to": "a"}]}', "may each hold the links"),
    ],
    ids=lambda value: value[:24],
)  # fmt: skip
def test_refused_for_what_it_is(read, text, cause):
    assert cause in read.refusal(text)


def test_two_rows_with_many_attributes_are_two_links(read):
    graph = read("ams,bru,10G,up,up,lag,lag\nbru,cdg,10G,up,up,lag,lag\n")
    assert (list(graph.names), graph.m) == (["ams", "bru", "cdg"], 2)
