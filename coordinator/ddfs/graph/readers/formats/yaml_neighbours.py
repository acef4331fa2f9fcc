"""YAML that maps each vertex to its neighbours: a list of them, or a mapping to their weights."""

from dataclasses import replace

import yaml

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document
from ddfs.graph.readers.foreign import GRAPH_PARTS, OTHER_YAML, unknown_format
from ddfs.graph.readers.formats import containerlab
from ddfs.graph.readers.formats.collector import Collector
from ddfs.graph.readers.formats.yaml_nodes import Tree, line_of, text_of


def read(document: Document) -> Records:
    tree = Tree(document)
    if containerlab.is_lab(tree):
        return containerlab.read_tree(tree)
    entries = tree.members(tree.top)
    lists = {vertex: _neighbours(tree, value) for vertex, value in entries.items()}
    named = {name for names in lists.values() for name in names}
    has_parts = any(key.lower() in GRAPH_PARTS for key in lists.keys() - named)
    if not named or has_parts or _is_matrix(lists):
        raise unknown_format(OTHER_YAML)
    # Any settings are a mapping too. In a graph, most of what is listed also has an entry.
    is_sure = document.format is not None or 2 * len(named & lists.keys()) >= len(named)
    if not is_sure and any(isinstance(value, yaml.MappingNode) for value in entries.values()):
        raise unknown_format(OTHER_YAML)
    graph = Collector[yaml.Node](line_of)
    for vertex, value in entries.items():
        graph.vertex(value, vertex)
    for vertex, names in lists.items():
        graph.join([graph.number(vertex)], list(map(graph.number, names)), False)
    records = graph.records(directed=False, every_record_a_link=False)
    doubt = (
        "each key is read as a vertex and its list as its neighbours, but most of those are no "
        "keys themselves. If that is right, give --format yaml"
    )
    return records if is_sure else replace(records, warnings=(doubt,))


def _neighbours(tree: Tree, value: yaml.Node) -> list[str]:
    if isinstance(value, yaml.ScalarNode):
        if text_of(value):
            raise unknown_format(OTHER_YAML)
        return []
    tree.count_entries(value)
    if isinstance(value, yaml.MappingNode):
        names = list(tree.members(value))
    else:
        names = [_name(tree, item) for item in value.value]
    if not all(names):
        raise unknown_format(OTHER_YAML)
    return names


def _name(tree: Tree, item: yaml.Node) -> str:
    """From "- b", or with a weight from "- b: 3". Anything else gives an empty text."""
    members = tree.members(item)
    return next(iter(members)) if len(members) == 1 else text_of(item)


def _is_matrix(lists: dict[str, list[str]]) -> bool:
    """Whether each list has an entry for every vertex, with repeats, as a matrix's rows have."""
    is_square = all(len(names) == len(lists) for names in lists.values())
    return is_square and any(len(set(names)) < len(names) for names in lists.values())
