"""The pieces of a still picture. Styles are attributes, since slide editors drop style sheets."""

from xml.sax.saxutils import escape

from ddfs.support.text import printable, width_of, writable

BLUE, ORANGE, RED, GREEN = "#1f5fbf", "#c2570a", "#c81e2e", "#17753c"
GREY, INK = "#7b8494", "#1b2330"
LETTER_WIDTH = 7


def opening(width: int, height: int) -> str:
    return (
        f'<svg class="ddfs" xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="{INK}">\n'
        f'<rect width="{width}" height="{height}" fill="white"/>\n'
    )


def xy(point: complex) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"


def clipped(name: str, most: int = 28) -> str:
    """Names that differ often do so at their ends, so the middle goes."""
    name, tail = printable(name), most // 3
    return name if len(name) <= most else f"{name[: most - tail - 1]}…{name[-tail:]}"


def text(point: complex, words: str, style: str = "") -> str:
    place = f'x="{point.real:.1f}" y="{point.imag:.1f}"'
    return f"<text {place}{style}>{escape(writable(printable(words)))}</text>"


def label(start: complex, name: str) -> str:
    length = LETTER_WIDTH * width_of(name) + 3
    backing = f"M{xy(start - 1 - 11j)}h{length}v13h{-length}Z"
    return f'<path d="{backing}" fill="white" opacity="0.75"/>{text(start, name)}'


def disc(point: complex, radius: float, paint: str) -> str:
    return f'<circle cx="{point.real:.1f}" cy="{point.imag:.1f}" r="{radius:.3g}" {paint}/>'


def diamond(point: complex, radius: float) -> str:
    corners = (point + radius * corner for corner in (1, 1j, -1, -1j))
    return f'<path d="M{"L".join(map(xy, corners))}Z" fill="{ORANGE}"/>'


def titled_group(title: str, drawn: str, classes: str = "") -> str:
    attribute = f' class="{classes}"' if classes else ""
    return f"<g{attribute}><title>{escape(writable(title))}</title>{drawn}</g>"


def key_entry(corner: complex, sample: str, name: str) -> str:
    return f'<g transform="translate({xy(corner)})">{sample}{text(36 + 4j, name)}</g>'
