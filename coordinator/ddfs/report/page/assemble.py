"""The files in assets/ and a page's data, joined into one file that needs nothing else."""

import base64
import hashlib
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template


def _asset(name: str) -> str:
    return (files("ddfs.report.page") / "assets" / name).read_text(encoding="utf-8")


def _source(text: str) -> str:
    """What allows exactly this inline text under a Content-Security-Policy."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def join_page(
    name: str,
    styles: Sequence[str],
    scripts: Sequence[str],
    data: object,
    *,
    connects: bool = False,
) -> str:
    style = "\n".join(_asset(f"{part}.css") for part in styles)
    script = "\n".join(['"use strict";', *(_asset(f"{part}.js") for part in scripts)])
    policy = (
        f"default-src 'none'; script-src {_source(script)}; style-src {_source(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    ) + "; connect-src 'self'" * connects
    # With no "<" in it, no name can close the element that holds the data.
    text = json.dumps(data, separators=(",", ":")).replace("<", r"\u003c")
    page = Template(_asset(f"{name}.html"))
    return page.substitute(policy=policy, style=style, script=script, data=text)
