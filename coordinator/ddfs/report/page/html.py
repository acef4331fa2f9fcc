"""report.html: the files in assets/ and a run's data, joined into one that needs nothing else."""

import base64
import hashlib
import json
from importlib.resources import files
from pathlib import Path
from string import Template

from ddfs.report.page.data import page_data
from ddfs.runs.folder import PAGE, Recording
from ddfs.support.files import write_atomically

_STYLES = ("theme", "page", "drawing")
_SCRIPTS = (
    "dom", "run", "narration", "splits", "player", "glyphs", "key", "viewport", "tree_layout",
    "spacing", "labels", "traffic", "crowd", "painter", "graph_view", "overview", "diagram",
    "controls", "finder", "inspector", "summary", "main",
)  # fmt: skip


def _asset(name: str) -> str:
    return (files("ddfs.report.page") / "assets" / name).read_text(encoding="utf-8")


def _source(text: str) -> str:
    """What allows exactly this inline text under a Content-Security-Policy."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def write_page(folder: Path, recording: Recording) -> Path:
    style = "\n".join(_asset(f"{name}.css") for name in _STYLES)
    script = "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in _SCRIPTS)])
    policy = (
        f"default-src 'none'; script-src {_source(script)}; style-src {_source(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    # With no "<" in it, no name can close the element that holds the data.
    data = json.dumps(page_data(recording), separators=(",", ":")).replace("<", r"\u003c")
    page = Template(_asset("page.html"))
    path = folder / PAGE
    write_atomically(path, page.substitute(policy=policy, style=style, script=script, data=data))
    return path
