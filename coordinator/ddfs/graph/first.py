"""Plain readers for well-formed edge lists, GML and GraphML."""

import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.build import Records, number_names


def read(path: Path, format: str | None) -> Records:
    text, format = path.read_text("utf-8-sig"), format or path.suffix[1:]
    nodes: list[dict[str, Any]] = []
    if format == "gml":
        stack: list[dict[str, Any]] = [{}]
        tokens = iter(re.findall(r'"[^"]*"|[^\s"]+', text))
        for key in tokens:
            if key == "]":
                stack.pop()
            elif (value := next(tokens)) == "[":
                stack[-1].setdefault(key, []).append(inner := dict[str, Any]())
                stack.append(inner)
            else:
                stack[-1][key] = value.strip('"')
        top = stack[0]["graph"][0]
        nodes, directed = top["node"], top.get("directed") == "1"
        ends = [edge[end] for edge in top.get("edge", []) for end in ("source", "target")]
    elif format == "graphml":
        try:
            root = ElementTree.fromstring(text)
        except ElementTree.ParseError as error:
            raise InputError(str(error)) from None
        keys = {key.attrib["id"]: key.get("attr.name", "") for key in root.findall("{*}key")}
        for node in root.findall(".//{*}node"):
            nodes.append({keys[data.attrib["key"]]: data.text for data in node} | node.attrib)
        directed = root.findall("{*}graph")[0].get("edgedefault") == "directed"
        ends = [e.attrib[end] for e in root.findall(".//{*}edge") for end in ("source", "target")]
    else:
        lines = [line.split() for line in text.splitlines() if line.strip()[:1] not in "#%"]
        if any(len(line) < 2 for line in lines):
            raise InputError("expected a source and a target on each line")
        ends, directed = [end for line in lines for end in line[:2]], False
    ids, at = number_names(ends, [node["id"] for node in nodes])
    if not ids:
        raise InputError("the file has no vertices")
    labels = [node.get("label", "") for node in nodes]
    points = [[float(node.get(key, "nan")) for key in ("Longitude", "Latitude")] for node in nodes]
    return Records(ids, at[::2], at[1::2], directed, bool(nodes), None, labels, np.array(points))
