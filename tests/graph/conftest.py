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
