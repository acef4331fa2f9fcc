"""Standard output carries the result; everything else goes to standard error."""

import json
import sys
from collections.abc import Mapping

from ddfs.support.text import printable


def print_json(result: Mapping[str, object]) -> None:
    print(json.dumps(result))


def notice(text: str) -> None:
    print(f"note: {printable(text)}", file=sys.stderr)


def print_error(text: str) -> None:
    print(f"error: {printable(text)}", file=sys.stderr)
