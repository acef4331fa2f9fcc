"""A protocol imports the files beside it, and they are part of what identifies it."""

import hashlib
import importlib
import json
import sys

import pytest
from rig import Mosquitto, nodes

import ddfs
from ddfs.runs.plan import find_protocol
from ddfs_node.runtime.guard import watch

FILES = {
    "mine.py": (
        "import queue\n"
        "from base import Base\n"
        "class Mine(Base):\n"
        "    def receive(self, sender, message):\n"
        "        import tools.deep.numbers\n"
        "        assert tools.deep.numbers.TWO == 2 and queue.Queue\n"
        "        return super().receive(sender, message)\n"
        "if __name__ == '__main__':\n"
        "    import demo\n"
    ),
    "base.py": "from ddfs_node.protocols import Cheung\nclass Base(Cheung): pass\n",
    "tools/__init__.py": "ONE = 1\n",
    "tools/deep/numbers.py": "from .. import ONE\nTWO = ONE + 1\n",
    "demo.py": "raise SystemExit('only for a script')\n",
    "queue.py": "raise SystemExit('this is not the standard module')\n",
    "unused.py": "",
}


def write(folder, **changed):
    for name, text in (FILES | {f"{k}.py": text for k, text in changed.items()}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return f"{folder}/mine.py:Mine"


def test_the_files_are_imported_and_leave_no_trace(tmp_path):
    spec, path = write(tmp_path), list(sys.path)
    assert ddfs.explore("ring:3", spec)
    assert ddfs.run("ring:3", protocol=spec, launcher="sim").passed
    assert (sys.path, {"base", "tools"} & sys.modules.keys()) == (path, set())


def test_the_key_covers_just_the_files_that_are_imported(tmp_path):
    key = find_protocol(write(tmp_path / "a")).key
    assert find_protocol(write(tmp_path / "b", unused="# edited")).key == key
    for name in ("base.py", "tools/__init__.py", "tools/deep/numbers.py"):
        spec = write(tmp_path)
        (tmp_path / name).write_text(FILES[name] + "# edited")
        assert not find_protocol(spec).matches(key)
    released = hashlib.sha256(FILES["mine.py"].encode()).hexdigest()[:16]
    assert find_protocol(spec).matches(f"Mine@{released}")


def test_two_submissions_keep_their_own_files(tmp_path):
    deaf = FILES["base.py"].replace("pass", "receive = lambda *_: []")
    specs = {"good": write(tmp_path / "good"), "deaf": write(tmp_path / "deaf", base=deaf)}
    rows = ddfs.compare("ring:3", specs).rows
    assert (rows["good"].passed, list(rows["deaf"].violations)) == (True, ["deadlock"])


@pytest.mark.parametrize(
    ("changed", "kind"),
    [
        (
            {"base": FILES["base.py"] + "import random\nBase.coin = random.random()"},
            "nondeterministic",
        ),
        (
            {
                "mine": FILES["mine.py"].replace("assert", "import late; late.SEEN.add(1); assert"),
                "late": "SEEN = set()",
            },
            "shared-state",
        ),
    ],
)
def test_the_guard_watches_them(changed, kind, tmp_path):
    assert list(ddfs.explore("path:2", write(tmp_path, **changed)).violations) == [kind]


@pytest.mark.parametrize("text", ["def", "import absent", "1 / 0"])
def test_a_broken_one_is_named(text, tmp_path):
    with pytest.raises(ddfs.InputError, match=r"cannot load .*base\.py, line 1"):
        find_protocol(write(tmp_path, base=text))


def test_a_library_may_take_its_time_to_load(tmp_path, monkeypatch):
    libraries = tmp_path / "site-packages"
    libraries.mkdir()
    for name in ("slow_one", "slow_two"):
        (libraries / f"{name}.py").write_text(
            "import collections, time\n"
            "Row, end = collections.namedtuple('Row', 'it'), time.thread_time() + 0.3\n"
            "while time.thread_time() < end: Row(1)\n"
        )
    monkeypatch.syspath_prepend(libraries)
    monkeypatch.setattr(watch, "STUCK_SECONDS", 0.2)
    base = f"import slow_one\nimport slow_two\n{FILES['base.py']}"
    assert find_protocol(write(tmp_path, base=base)).name == "mine.py:Mine"


def test_one_that_is_named_like_a_standard_module_is_explained(tmp_path):
    with pytest.raises(ddfs.InputError, match=r"Rename queue\.py"):
        find_protocol(write(tmp_path, base="from queue import Base"))


def test_equal_functions_of_two_files_make_two_states(tmp_path):
    mine = (
        "import one, two\n"
        "from ddfs_node.protocols import Cidon\n"
        "class Mine(Cidon):\n"
        "    def receive(self, sender, message):\n"
        "        vars(self).setdefault('first', [one, two][sender % 2].make())\n"
        "        return super().receive(sender, message)\n"
        "    final_invariant = staticmethod(lambda vertices: vertices[2].first() == RIGHT)\n"
    )
    files = {name: f"N = {name!r}\ndef make(): return lambda: N\n" for name in ("one", "two")}
    for right in files:
        spec = write(tmp_path, mine=f"{mine}RIGHT = {right!r}", **files)
        assert list(ddfs.explore("ring:3", spec).violations) == ["final-invariant"]


@pytest.mark.parametrize("edited", ["base.py", "order.json"])
@pytest.mark.slow
def test_a_run_is_not_resumed_after_an_edit(edited, cli, tmp_path):
    base = (
        "import json, pathlib\n"
        "from ddfs_node.protocols import Cheung\n"
        "CHOOSE = json.loads(pathlib.Path(__file__).with_name('order.json').read_text())\n"
        "class Base(Cheung):\n"
        "    lexicographic = False\n"
        "    def first_unmarked(self):\n"
        "        choose = min if CHOOSE == 'min' else max\n"
        "        return choose(set(self.neighbours) - set(self.marks), default=None)\n"
    )
    (tmp_path / "order.json").write_text(json.dumps("min"))
    run = "run", "petersen", "--launcher", "sim", "--protocol", write(tmp_path, base=base)
    run += "--out", tmp_path / "run"
    cli(*run, "--crash", 1, "--no-restart", "--timeout", 1, status=3)
    journal, file = tmp_path / "run" / "unfinished.journal", tmp_path / edited
    saved, text = journal.read_bytes(), file.read_text()

    file.write_text(text.replace("min", "max", 1))
    assert "edited" in cli(*run, "--resume", status=2)
    assert journal.read_bytes() == saved

    file.write_text(text)
    assert cli(*run, "--resume", "--json")["run"]["resumed_steps"] > 0


@pytest.mark.slow
def test_real_nodes_import_them(cli, tmp_path):
    spec = write(tmp_path)
    assert cli("run", "ring:3", "--protocol", spec, "--json")["run"]["processes"] == 3
    with Mosquitto(tmp_path) as broker, nodes(broker.url, 2, "--protocol", spec):
        cli("run", "path:2", "--launcher", "external", "--broker", broker.url, "--protocol", spec)


@pytest.mark.slow
def test_real_nodes_import_what_a_class_does(tmp_path, monkeypatch):
    (tmp_path / "imported_helper.py").write_text("def same(sends): return sends\n")
    (tmp_path / "importing_protocol.py").write_text(
        "import imported_helper\n"
        "from ddfs_node.protocols import Cheung\n"
        "class Mine(Cheung):\n"
        "    def search(self): return imported_helper.same(super().search())\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert ddfs.run("path:2", protocol=importlib.import_module("importing_protocol").Mine).passed
