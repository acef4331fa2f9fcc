"""YAML as a tree of nodes, which keep their lines, and keep names such as 007 or no as text."""

import yaml

from ddfs.graph.readers.document import Document, LineError, quoted, second_graph, too_deep
from ddfs.graph.size_limits import ALIAS_ALLOWANCE, MAX_NESTING, check_memory

_PARSED_BYTES_PER_BYTE = 100
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Tree:
    """A parsed file. An alias is the node that it names, so a few bytes can stand for many."""

    def __init__(self, document: Document) -> None:
        self.top = _parse(document)
        self._members: dict[yaml.Node | None, dict[str, yaml.Node]] = {}
        self._entries_left = ALIAS_ALLOWANCE + len(document.data)

    def members(self, node: yaml.Node | None) -> dict[str, yaml.Node]:
        """A mapping's entries, with those that its merge keys bring in. Other nodes have none."""
        if node not in self._members:
            self._members[node] = self._merged(node)
        return self._members[node]

    def count_entries(self, node: yaml.Node) -> None:
        """Take note that a list or mapping is gone through, as it may be once for each alias."""
        self._entries_left -= len(node.value)
        if self._entries_left < 0:
            raise LineError(
                line_of(node),
                f"aliases repeat this for over the limit of {ALIAS_ALLOWANCE:,} entries. "
                "If you trust the file, write them out",
            )

    def _merged(self, node: yaml.Node | None) -> dict[str, yaml.Node]:
        members: dict[str, yaml.Node] = {}
        mappings, seen = [node], set()
        for mapping in mappings:
            if not isinstance(mapping, yaml.MappingNode) or mapping in seen:
                continue
            seen.add(mapping)
            self.count_entries(mapping)
            own = set()
            for key, value in mapping.value:
                if not isinstance(key, yaml.ScalarNode):
                    cause = "expected a name. If this is a template, render it first"
                    raise LineError(line_of(key), cause)
                if key.value in own:
                    raise LineError(line_of(key), f"{quoted(key.value)} is given twice")
                if key.value != "<<":
                    own.add(key.value)
                    members.setdefault(key.value, value)
                elif isinstance(value, yaml.SequenceNode):
                    self.count_entries(value)
                    mappings += value.value
                else:
                    mappings.append(value)
        return members


def line_of(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1


def text_of(node: yaml.Node | None) -> str:
    """A scalar as it is spelled. Null and other nodes give an empty text."""
    is_text = isinstance(node, yaml.ScalarNode) and not node.tag.endswith(":null")
    return str(node.value) if node and is_text else ""


def _parse(document: Document) -> yaml.Node | None:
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
        raise second_graph(line_of(others[0]))
    return documents[0] if documents else None
