import re
import shlex

import pytest

from ddfs.errors import InputError
from ddfs.graph import ReadOptions, load


class Reader:
    """Loads some text or bytes from a file, and keeps the notices."""

    def __init__(self, folder):
        self.folder = folder
        self.notices = []

    def __call__(self, content, name="graph", **options):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        self.notices = []
        return load(path, ReadOptions(notice=self.notices.append, **options))

    def links(self, content, name="graph", **options):
        """Each edge as "a-b", or each arc as "a>b"."""
        return self.spell(self(content, name, **options))

    def refusal(self, content, name="graph", **options):
        with pytest.raises(InputError) as caught:
            self(content, name, **options)
        return str(caught.value).removeprefix(str(self.folder / name)).lstrip(",: ")

    def confirmed(self, content, name="graph", **options):
        """Load again with the options that confirm the guesses of a first reading."""
        warnings = ";".join(self(content, name, **options).warnings)
        for option in re.findall(r" is right(?: all the same)?, give ([^;]*)", warnings):
            options |= self.keywords(option)
        return self(content, name, **options)

    @classmethod
    def advice(cls, refusal):
        """The keywords for each option that a refusal advises."""
        options = refusal.partition(". Give ")[2]
        return [cls.keywords(option) for option in options.split(" or ") if option.startswith("--")]

    @staticmethod
    def keywords(option):
        """Turn an option of the command line into a keyword for `load`."""
        flag, *values = shlex.split(option.removeprefix("--").replace("=", " ", 1))
        if flag.endswith("header"):
            return {"header": flag == "header"}
        return {flag: tuple(values[0].split(",")) if flag == "columns" else values[0]}

    @staticmethod
    def spell(graph):
        return [
            graph.name(u) + "->"[graph.directed] + graph.name(v)
            for u, v in zip(graph.tails(), graph.indices, strict=True)
            if graph.directed or u < v
        ]


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)
