"""containerlab's topology files: `topology.nodes`, and `topology.links` with their endpoints."""

from dataclasses import replace

import yaml

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, LineError, quoted, second_graph, too_deep
from ddfs.graph.readers.formats.collector import Collector
from ddfs.graph.size_limits import MAX_NESTING, check_memory
from ddfs.support.text import counted

# Where a link leaves the lab. As a vertex, each would join nodes that have no path between them.
_OUTSIDE = ("host", "mgmt-net", "macvlan")
_PARSED_BYTES_PER_BYTE = 100
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read(document: Document) -> Records:
    graph = Collector[yaml.Node](_line)
    top = _parse(document)
    topology = _members(_members(top).get("topology"))
    if "nodes" not in topology:
        raise LineError(1, 'expected a containerlab file, with "nodes" under "topology"')
    nodes = _members(topology["nodes"])
    for name, node in nodes.items():
        graph.vertex(node, name)
    links, outside = topology.get("links"), 0
    if not (isinstance(links, yaml.SequenceNode) or links is None or links.value == ""):
        raise graph.error(links, 'expected "links" to be a list')
    for link in links.value if links else ():
        fields = _members(link)
        endpoints = fields.get("endpoints")
        if endpoints is None and "endpoint" in fields:  # a tunnel, or an interface of the host
            outside += 1
            continue
        if not isinstance(endpoints, yaml.SequenceNode) or len(endpoints.value) != 2:
            raise graph.error(link, 'expected a link with two "endpoints"')
        ends = list(map(_node_name, endpoints.value))
        if any(end in _OUTSIDE and end not in nodes for end in ends):
            outside += 1
        else:
            graph.edge(link, ends[0], ends[1], False)
    reading = f"left out {counted(outside, 'link')} to the outside of the lab" if outside else ""
    return replace(graph.records(directed=False), reading=reading)


def _parse(document: Document) -> yaml.Node | None:
    """As nodes, which keep names such as 007 or no as text, and never expand an alias."""
    check_memory(len(document.data) * _PARSED_BYTES_PER_BYTE, "reading this YAML")
    try:
        depth = 0
        for event in yaml.parse(document.data, _Loader):  # composing would overflow the stack
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_NESTING:
                raise too_deep(event.start_mark.line + 1 if event.start_mark else 1)
        documents = list(yaml.compose_all(document.data, _Loader))
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        hint = ". If it is a template, render it first" * (b"{{" in document.data)
        raise LineError(
            mark.line + 1 if mark else 1, f"the YAML is broken: {problem}{hint}"
        ) from None
    if others := [node for node in documents[1:] if node and node.value]:
        raise second_graph(_line(others[0]))
    return documents[0] if documents else None


def _line(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1


def _members(node: yaml.Node | None) -> dict[str, yaml.Node]:
    """With what its merge keys bring in."""
    members: dict[str, yaml.Node] = {}
    mappings, seen = [node], set()
    for mapping in mappings:
        if not isinstance(mapping, yaml.MappingNode) or id(mapping) in seen:
            continue
        seen.add(id(mapping))
        own = set()
        for key, value in mapping.value:
            if not isinstance(key, yaml.ScalarNode):
                raise LineError(
                    _line(key), "expected a name. If this is a template, render it first"
                )
            if key.value == "<<":
                mappings += value.value if isinstance(value, yaml.SequenceNode) else [value]
            elif key.value in own:
                raise LineError(_line(key), f"{quoted(key.value)} is given twice")
            else:
                own.add(key.value)
                members.setdefault(key.value, value)
    return members


def _node_name(endpoint: yaml.Node) -> str:
    """From "r1:eth1", or from {node: r1, interface: eth1}."""
    if isinstance(endpoint, yaml.ScalarNode):
        return str(endpoint.value).partition(":")[0].strip()
    node = _members(endpoint).get("node")
    return str(node.value) if isinstance(node, yaml.ScalarNode) else ""
