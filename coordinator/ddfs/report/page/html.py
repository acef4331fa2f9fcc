"""report.html, the page of a run."""

from pathlib import Path

from ddfs.report.page.assemble import join_page
from ddfs.report.page.data import page_data
from ddfs.runs.folder import PAGE, Recording
from ddfs.support.files import write_atomically

STYLES = ("theme", "page", "drawing")
SCRIPTS = (
    "dom", "run", "narration", "splits", "player", "glyphs", "key", "viewport", "tree_layout",
    "spacing", "labels", "traffic", "crowd", "painter", "graph_view", "overview", "diagram",
    "map_controls", "controls", "finder", "inspector", "summary", "views",
)  # fmt: skip


def write_page(folder: Path, recording: Recording) -> Path:
    path = folder / PAGE
    write_atomically(path, join_page("page", STYLES, (*SCRIPTS, "main"), page_data(recording)))
    return path
