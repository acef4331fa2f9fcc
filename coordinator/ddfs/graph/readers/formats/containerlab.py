"""containerlab's topology files: `topology.nodes`, and `topology.links` with their endpoints."""

from dataclasses import replace
from functools import cache, partial

import yaml

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, LineError
from ddfs.graph.readers.formats.collector import Collector
from ddfs.graph.readers.formats.yaml_nodes import Tree, line_of, text_of
from ddfs.support.text import counted

# Where a link leaves the lab. As a vertex, each would join nodes that have no path between them.
_OUTSIDE = ("host", "mgmt-net", "macvlan")
_SHARED_MODE = "container:"


def read(document: Document) -> Records:
    return read_tree(Tree(document))


def is_lab(tree: Tree) -> bool:
    return "nodes" in _topology(tree)


def read_tree(tree: Tree) -> Records:
    if not is_lab(tree):
        raise LineError(1, 'expected a containerlab file, with "nodes" under "topology"')
    graph = Collector[yaml.Node](line_of)
    nodes = tree.members(_topology(tree)["nodes"])
    for name, node in nodes.items():
        graph.vertex(node, name)
    notes = []
    if outside := _read_links(tree, nodes, graph):
        notes.append(f"left out {counted(outside, 'link')} to the outside of the lab")
    records = graph.records(directed=False)
    if owners := _namespace_owners(tree, nodes):
        records = records.renamed([owners.get(name, name) for name in map(str, records.ids)])
        sharers = counted(len(owners), "node")
        notes.append(f"read {sharers} as part of another, whose network namespace is shared")
    return replace(records, reading="; ".join(notes))


def _topology(tree: Tree) -> dict[str, yaml.Node]:
    return tree.members(tree.members(tree.top).get("topology"))


def _read_links(tree: Tree, nodes: dict[str, yaml.Node], graph: Collector[yaml.Node]) -> int:
    """Add the links between nodes, and count the others."""
    links, outside = _topology(tree).get("links"), 0
    if links is not None and not isinstance(links, yaml.SequenceNode):
        if isinstance(links, yaml.MappingNode) or text_of(links):
            raise graph.error(links, 'expected "links" to be a list')
        return 0
    node_name = cache(partial(_node_name, tree))  # an alias can repeat a long endpoint
    for link in links.value if links else ():
        fields = tree.members(link)
        endpoints = fields.get("endpoints")
        if endpoints is None and "endpoint" in fields:  # a tunnel, or an interface of the host
            outside += 1
            continue
        if not isinstance(endpoints, yaml.SequenceNode) or len(endpoints.value) != 2:
            raise graph.error(link, 'expected a link with two "endpoints"')
        ends = list(map(node_name, endpoints.value))
        if any(end in _OUTSIDE and end not in nodes for end in ends):
            outside += 1
        else:
            graph.edge(link, ends[0], ends[1], False)
    return outside


def _node_name(tree: Tree, endpoint: yaml.Node) -> str:
    """From "r1:eth1", or from {node: r1, interface: eth1}."""
    if isinstance(endpoint, yaml.ScalarNode):
        return str(endpoint.value).partition(":")[0].strip()
    node = tree.members(endpoint).get("node")
    return str(node.value) if isinstance(node, yaml.ScalarNode) else ""


def _namespace_owners(tree: Tree, nodes: dict[str, yaml.Node]) -> dict[str, str]:
    """For each node that uses another's interfaces, as a line card does, that other node.

    Nodes that share a container from outside the lab are all given to the first of them.
    """
    container_prefix = f"clab-{text_of(tree.members(tree.top).get('name'))}-"
    owners: dict[str, str] = {}
    first_users: dict[str, str] = {}
    for name, node in nodes.items():
        mode = _setting(tree, node, "network-mode")
        if mode.startswith(_SHARED_MODE):
            owner = mode.removeprefix(_SHARED_MODE).strip().removeprefix(container_prefix)
            owner = owner if owner in nodes else first_users.setdefault(owner, name)
            if owner != name:
                owners[name] = owner
    # An owner may itself share a namespace. Each pass halves the chains that are left.
    for _ in range(len(owners).bit_length()):
        owners = {name: owners.get(owner, owner) for name, owner in owners.items()}
    return owners


def _setting(tree: Tree, node: yaml.Node, key: str) -> str:
    """A node's own setting, or else that of its group, of its kind, or of the defaults."""
    topology = _topology(tree)

    def first(key: str, *sources: yaml.Node | None) -> str:
        values = (text_of(tree.members(source).get(key)) for source in sources)
        return next(filter(None, values), "")

    defaults = topology.get("defaults")
    group = tree.members(topology.get("groups")).get(first("group", node, defaults))
    kind = tree.members(topology.get("kinds")).get(first("kind", node, group, defaults))
    return first(key, node, group, kind, defaults)
