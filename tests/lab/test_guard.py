"""Each mistake that would make a verdict worthless is caught, with its line, every time."""

import json
import random
import re
import signal
import subprocess
import sys
import textwrap
import time

import psutil
import pytest
import support
from rig import Mosquitto, nodes, wait_until

import ddfs
from ddfs.api import lab
from ddfs.lab.explore.explorer import explore
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import find_protocol, make_plan
from ddfs_node.protocols import Cheung, Cidon
from ddfs_node.runtime.guard import watch

TEMPLATE = """\
import collections, copy, dataclasses, datetime, functools, itertools, logging, math
import os, queue, random, secrets, sys, threading, time, uuid
from ddfs_node.protocols import Cheung
{top}
class Mine(Cheung):
    {member}
    def receive(self, sender, message, memo=[]):
{body}
        return super().receive(sender, message)
"""


@pytest.fixture
def write(tmp_path):
    """Gives the --protocol, and the place of the line that is marked `# here`."""

    def write(body, top="", member=""):
        source = TEMPLATE.format(top=top, member=member, body=textwrap.indent(body, " " * 8))
        path = tmp_path / "mine.py"
        path.write_text(source)
        marked = [at for at, line in enumerate(source.splitlines(), 1) if "# here" in line]
        return f"{path}:Mine", f"{path}, line {marked[0]})" if marked else f"{path}, line"

    return write


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(watch, "STUCK_SECONDS", 0.01)
    monkeypatch.setattr(watch, "_TICK_SECONDS", 0.002)


def caught_every_time(spec, kind, place):
    # Loaded once and run in this process, so that what one try writes could reach the next
    plan = make_plan(ddfs.load("path:2"), RunOptions(launcher="sim", protocol=spec))
    for _ in range(20):
        done = explore(plan)
        (finding,) = (it.finding for it in done.violations)
        assert (finding.kind, done.complete) == (kind, False)
        assert place in finding.reason


@pytest.mark.parametrize(
    ("body", "top"),
    [
        ("if random.random() < 1e-9: return []  # here", ""),
        ("choice([1, 2])  # here", "from random import choice"),
        ("random.Random().random()  # here", ""),
        ("sorted([1, 2], key=coin)", "coin = lambda _: secrets.randbits(1)  # here"),
        ("next(iter(random.random, 2))  # here", ""),
        ("np.random.rand()  # here", "import numpy as np, numpy.random"),
        ("import numpy; numpy.random.default_rng()  # here", ""),
        ("uuid.uuid4()  # here", ""),
        ("time.time()  # here", ""),
        ("perf_counter()  # here", "from time import perf_counter"),
        ("datetime.datetime.now()  # here", ""),
        ("os.getpid()  # here", ""),
        ("open(__file__)  # here", ""),
        ("id(self)  # here", ""),
        ("hash(message)  # here", ""),
        ("try:\n    time.time()  # here\nexcept BaseException:\n    pass", ""),
        ("if BAD: return []", "COIN = random.random()  # here\nBAD = COIN > 2"),
        ("self.when = next(iter(time.perf_counter_ns, 0))", ""),
    ],
)
def test_chance_and_clocks(write, body, top):
    spec, place = write(body, top)
    caught_every_time(spec, "nondeterministic", place)


@pytest.mark.parametrize(
    ("body", "top", "member"),
    [
        ("SEEN.add(self.vertex)  # here", "SEEN = set()", ""),
        ("global FLAG\nFLAG = True  # here", "FLAG = False", ""),
        ("global NEW\nNEW = 1  # here", "", ""),
        ("self.seen.append(sender)  # here", "", "seen = []"),
        ("Mine.count += 1  # here", "", "count = 0"),
        ("type(self).flag = True  # here", "", ""),
        ("Cheung.flag = True  # here", "", ""),
        ("alias = TABLE['a'][0]\nalias[sender] = 1  # here", "TABLE = {'a': ({},)}", ""),
        ("memo.append(1)  # here", "", ""),
        ("next(ORDER)  # here", "ORDER = itertools.count()", ""),
        ("next(ORDER)  # here", "ORDER = (n for n in range(99))", ""),
        ("BOX.value = 1  # here", "class Box: __slots__ = ('value',)\nBOX = Box()", ""),
        ("BOX.value = 1  # here", "class Box: pass\nBOX = Box()", ""),
        ("math.seen = 1  # here", "", ""),
        ("LINE.put(1)  # here", "LINE = queue.Queue()", ""),
        ("ARRAY[0] += 1  # here", "import numpy\nARRAY = numpy.zeros(3)", ""),
        ("G.SEEN.value.add(1)  # here", "import enum\nclass G(enum.Enum): SEEN = set()", ""),
        ("G.A.seen = 1  # here", "import enum\nG = enum.IntEnum('G', 'A')", ""),
        ("NAME.seen = 1  # here", "class Name(str): pass\nNAME = Name()", ""),
        ("TEXT.write('x')  # here", "import io\nTEXT = io.StringIO()", ""),
        ("WEAK[self] = 1  # here", "import weakref\nWEAK = weakref.WeakKeyDictionary()", ""),
        (
            "VAR.set(VAR.get(0) + 1)  # here",
            "import contextvars\nVAR = contextvars.ContextVar('v')",
            "",
        ),
        ("self._seen_.append(1)  # here", "", "_seen_ = []"),
        ("G.add_node(1)  # here", "import networkx\nG = networkx.Graph()", ""),
        ("seen().add(1)", "@functools.cache\ndef seen(): return set()", ""),
        ("seen(1).append(1)", "@functools.lru_cache(1)\ndef seen(n): return []", ""),
        ("seen().append(1)", "@functools.cache\ndef seen(): return []\nseen()", ""),
        ("seen().append(1)", "@functools.lru_cache\ndef seen(): return []\nseen()", ""),
        (
            "BOX.seen.append(1)",
            "class Box:\n @functools.cached_property\n def seen(self): return []\nBOX = Box()",
            "",
        ),
        ("one.seen = 1  # here", "@functools.cache\ndef one(): return 1", ""),
        ("LRU[0] = LRU.pop(0)", "LRU = {0: 0, 1: 1}", ""),
        ("BIG[5] = 1", "BIG = [0] * 5000", ""),
        (
            "bump()",
            "def make():\n n = 0\n def bump():\n  nonlocal n\n  n += 1  # here\n return bump\n"
            "bump = make()",
            "",
        ),
        (
            "self.ours.add(sender)  # here",
            "OURS = set()",
            "def __init__(self, *given): super().__init__(*given); self.ours = OURS",
        ),
        ("", "ALL = {}", "def __init__(s, v, n): super().__init__(v, n); ALL[v] = s  # here"),
    ],
)
def test_shared_variables(write, body, top, member):
    spec, place = write(body, top, member)
    caught_every_time(spec, "shared-state", place)
    assert not hasattr(Cheung, "flag")


@pytest.mark.parametrize(
    "body",
    [
        "while True: pass  # here",
        "all(True for _ in itertools.count())  # here",
        "while True:\n try:\n  while True: pass  # here\n except:\n  pass",
        "collections.UserDict().update(zip(itertools.repeat(1), itertools.count()))  # here",
        "time.sleep(1000)  # here",
        "input()  # here",
        "threading.Event().wait()  # here",
        "queue.Queue().get()  # here",
        "queue.SimpleQueue().get()  # here",
    ],
)
def test_handlers_that_do_not_return(write, impatient, body):
    spec, place = write(body)
    caught_every_time(spec, "stuck", place)


@pytest.mark.parametrize(
    ("body", "top"),
    [
        ("self.coin = random.Random(self.vertex); self.coin.choice([1, 2])", ""),
        ("logging.getLogger('mine').error('%s', message)", ""),
        ("self.copy = copy.deepcopy(Box([1]))", "@dataclasses.dataclass\nclass Box: items: list"),
        ("self.weight = WEIGHTS[sender] + twice(sender)", "WEIGHTS = {0: 1, 1: 2, 2: 3}\n"
         "@functools.cache\ndef twice(n): return 2 * n"),
        ("import wave, fractions; self.half = fractions.Fraction(1, 2)", "BEGAN = time.time()"),
        ("self.line = collections.deque([1]); self.by = collections.defaultdict(list)", ""),
        ("print('hello', file=sys.stderr); queue.Queue().put(1)", ""),
    ],
)  # fmt: skip
def test_what_is_harmless_passes(write, body, top):
    grade = lab.explore("ring:3", write(body, top)[0])
    assert grade.passed, grade


def test_nothing_stays_patched(write):
    before = sys.gettrace(), sys.getprofile(), sys.stdout, time.time, random.random
    caught_every_time(write("time.time()")[0], "nondeterministic", "")
    assert (sys.gettrace(), sys.getprofile(), sys.stdout, time.time, random.random) == before


def test_a_file_may_neither_loop_nor_change_a_built_in_protocol(write, impatient):
    with pytest.raises(ddfs.InputError, match=r"stuck: .*line 4\), while"):
        find_protocol(write("", "while True: pass")[0])
    with pytest.raises(ddfs.InputError, match=r"changes `Cheung\.search`"):
        find_protocol(write("", "Cheung.search = None")[0])
    assert lab.explore("ring:3", "cheung")


def test_a_handler_cannot_end_the_process(write):
    for body in ("os._exit(0)", "sys.exit(0)", "raise KeyboardInterrupt"):
        assert list(lab.explore("path:2", write(body)[0]).violations) == ["exception"]


@pytest.mark.parametrize(
    "body",
    [
        "sum(itertools.count())  # here",
        "import ctypes, faulthandler; faulthandler.disable(); ctypes.string_at(0)  # here",
    ],
)
def test_what_no_tracer_can_stop_is_stopped_from_outside(write, monkeypatch, body):
    monkeypatch.setattr(watch, "STUCK_SECONDS", 0.15)
    spec, place = write(body)
    grade = lab.explore("path:2", spec)
    assert len(grade.to_dict()["violations"][0]["schedule"]) == 1
    assert place in grade.violations["stuck"]


def test_it_is_stopped_from_outside_under_every_call(write, monkeypatch):
    monkeypatch.setattr(watch, "STUCK_SECONDS", 0.05)
    spec, place = write("with (lock := threading.Lock()), lock: pass  # here")
    compared = lab.compare("path:2", [spec, "cidon"])
    assert compared.rows["cidon"].passed
    for grade in (lab.explore("all:5", spec, jobs=2), compared, lab.sweep(spec, runs=1)):
        assert list(grade.violations) == ["stuck"]
        assert place in grade.violations["stuck"]
    with pytest.raises(ddfs.InputError, match="at vertex '1': stuck: "):
        ddfs.run("path:2", protocol=spec, launcher="sim")


def test_what_holds_only_within_one_process_is_no_pass():
    class Identity(Cheung):
        def receive(self, sender, message):
            token = "TOKEN"
            assert (message[0] is token) == (message[0] == token)
            return super().receive(sender, message)

    class Eager(Cheung):
        def __init__(self, vertex, neighbours):
            super().__init__(vertex, neighbours)
            self.discovered = vertex == 0

    assert "AssertionError" in lab.explore("path:2", Identity).violations["exception"]
    assert "leave `discovered` false" in lab.explore("path:2", Eager).violations["exception"]


def test_two_sentinels_make_two_states():
    left, right = object(), object()

    class Sides(Cheung):
        fields = None

        def start(self, first):
            return [(1, ("LEFT",)), (1, ("RIGHT",)), *super().start(first)]

        def receive(self, sender, message):
            if message[0] in ("LEFT", "RIGHT"):
                self.last = left if message[0] == "LEFT" else right
                return []
            assert getattr(self, "last", None) is not right
            return super().receive(sender, message)

    assert "exception" in lab.explore("path:2", Sides).violations


@pytest.mark.slow
def test_order_blind_is_checked_and_not_inherited():
    class Inherits(Cidon):
        def finish(self):
            sends = super().finish()
            self.is_cut |= self.vertex == 3 and list(self.marks) == [1, 0, 2]
            return sends

    class Promises(Inherits):
        order_blind = True

    for cls in [*[Inherits] * 20, Promises]:
        grade = lab.explore([(0, 1), (1, 2), (2, 3), (0, 3), (1, 3)], cls)
        assert list(grade.violations) == ["wrong-cuts"]
        assert ("`order_blind`" in str(grade)) == (cls is Promises)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("time.time()  # here", "nondeterministic"),
        ("memo.append(1)  # here", "shared-state"),
        ("while True: pass  # here", "stuck"),
    ],
)
def test_every_command_is_guarded(cli, write, impatient, tmp_path, body, kind):
    spec, place = write(body)
    mine = "--protocol", spec
    (failure,) = cli("sweep", *mine, "--runs", 5, "--json", status=1)["failures"]
    assert (failure["kind"], place in failure["reason"]) == (kind, True)
    rows = cli("compare", "path:2", *mine, "--json", status=1)["protocols"]
    assert [list(row["violations"]) for row in rows] == [[]] * 5 + [[kind]]
    for faults in ([], ["--loss", 0.1]):
        error = cli("run", "path:2", *mine, "--launcher", "sim", *faults, status=2)
        assert f"at vertex '1': {kind}: " in error
        assert place in error
    cli("run", "path:2", "--protocol", "cheung", "--launcher", "sim", "--out", tmp_path / "run")
    assert place in cli("replay", tmp_path / "run", *mine, status=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "body", ["while True: pass", "with (lock := threading.Lock()), lock: pass"]
)
def test_a_real_node_names_the_handler_that_is_stuck(cli, write, body):
    spec, place = write(f"{body}  # here")
    error = cli("run", "path:2", "--protocol", spec, status=2)
    assert re.search("at vertex '?1'?: stuck: ", error)
    assert place in error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "spares"),
    [
        ("threading.Event().wait()", 0),
        ("with (lock := threading.Lock()), lock: pass", 2),
        ("sum(itertools.count())", 0),
        ("ctypes.string_at(0)", 0),
    ],
)
def test_an_external_node_names_it_too_and_stays_up(cli, write, tmp_path, body, spares):
    spec, place = write(f"if len(self.neighbours) == 2:\n    {body}  # here", "import ctypes")
    with Mosquitto(tmp_path) as broker, nodes(broker.url, 3 + spares, "--protocol", spec) as theirs:
        options = "--launcher", "external", "--broker", broker.url, "--protocol", spec
        error = cli("run", "path:3", *options, "--out", tmp_path / "run", status=2)
        assert re.search("at vertex '?1'?: stuck: ", error)
        assert place in error
        # Its vertex 1 has one link, and is not blamed for the other run's.
        assert cli("run", "path:2", *options, "--json")["parent"] == {"0": None, "1": "0"}
        forks = [fork for node in theirs for fork in psutil.Process(node.pid).children()]
        theirs[0].kill()
        for node in theirs[1:]:
            node.terminate()
        assert [node.wait(60) for node in theirs[1:]] == [0] * (2 + spares)
        wait_until(lambda: not any(it.is_running() and it.status() != "zombie" for it in forks))
    cli("replay", tmp_path / "run", "--protocol", spec)


def test_the_simulator_hears_a_signal_while_a_handler_loops(write):
    spec, _ = write("print('looping', flush=True)\nwhile True: pass")
    command = [*support.DDFS, "run", "path:2", "--launcher", "sim", "--protocol", spec]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert "looping\n" in process.stderr
        process.terminate()
        assert process.wait(60) == 128 + signal.SIGTERM


def test_a_print_never_spoils_the_json(write, capsys, tmp_path):
    member = "message_bound = staticmethod(lambda v, e: print('bound')); "
    member += "accepts = classmethod(lambda cls, message: not print('accepts'))"
    spec, _ = write("print('handler')", "print('loaded')", member)
    for line in ("explore ring:3", "sweep --runs 3", "compare ring:3", "run ring:3 --launcher sim"):
        assert ddfs.cli.main([*line.split(), "--protocol", spec, "--json"]) == 0
        out, err = capsys.readouterr()
        assert json.loads(out)["format"] == 1
        assert {"loaded", "handler", "bound", "accepts"} <= set(err.split())
