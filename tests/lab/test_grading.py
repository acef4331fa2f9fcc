"""Other goals, invariants, the Python calls, and the hints for a misspelt name."""

import json
import subprocess
import sys

import networkx as nx
import pytest
from support import ROOT

import ddfs
from ddfs.api import lab
from ddfs.lab.explore.explorer import explore
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import find_protocol, make_plan
from ddfs_node.protocols import Cheung, Cidon, Cidon1988

WAVES = f"{ROOT}/examples/waves.py"
Echo = find_protocol(f"{WAVES}:Echo").cls


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Echo", "Tarry"])
def test_a_wave_is_held_to_a_spanning_tree(cli, name):
    spec = f"{WAVES}:{name}"
    grade = lab.explore("all:4", spec)
    assert (grade.passed, grade.goal) == (True, "spanning-tree")
    assert lab.sweep(spec, runs=4, max_vertices=6)
    result = cli("run", "petersen", "--launcher", "sim", "--protocol", spec, "--json")
    tree = nx.Graph((v, father) for v, father in result["parent"].items() if father)
    assert (nx.is_tree(tree), len(tree)) == (True, 10)
    assert [result["checks"][it] for it in ("structure", "recognition")] == ["pass", "skipped"]

    class Ambitious(find_protocol(spec).cls):
        goal = "dfs"

    assert list(lab.explore("all:4", Ambitious).violations) == ["not-dfs"]


def test_a_wave_can_still_be_wrong():
    class Impatient(Echo):
        def start(self, first):
            self.heard = len(self.neighbours) - 1
            return super().start(first)

    class Circular(Echo):
        def finish(self):
            sends = super().finish()
            self.father = self.sons[0] if self.stops else self.father
            return sends

    assert "early-stop" in lab.explore("star:3", Impatient).violations
    assert "not-tree" in lab.explore("path:2", Circular).violations


class Boasts(Cheung):
    @staticmethod
    def invariant(vertices):
        assert sum(it.discovered for it in vertices) < 3


class EndsBadly(Cheung):
    @classmethod
    def final_invariant(cls, vertices):
        return all(it.first_unmarked() is not None for it in vertices)


@pytest.mark.parametrize(("cls", "kind"), [(Boasts, "invariant"), (EndsBadly, "final-invariant")])
def test_an_invariant_is_checked_by_every_command(cli, tmp_path, cls, kind):
    for grade in (lab.explore("ring:3", cls), lab.sweep(cls, runs=1), lab.compare("ring:3", cls)):
        assert list(grade.violations) == [kind]
        assert f"{__file__}, line" in grade.violations[kind]
    spec = f"{__file__}:{cls.__name__}"
    result = cli(
        "run",
        "ring:3",
        "--launcher",
        "sim",
        "--protocol",
        spec,
        "--out",
        tmp_path,
        "--json",
        status=1,
    )
    assert cli("replay", tmp_path, "--protocol", spec, "--json")["confirmed"]
    assert (result["checks"]["structure"], result["checks"]["invariants"]) == ("pass", "fail")


def test_an_invariant_that_is_itself_broken_is_no_pass():
    class Meddles(Cheung):
        def invariant(vertices):
            vertices[0].sons.append(1)

    class Talks(Cheung):
        def invariant(vertices):
            return "two tokens"

    class Helper(Cheung):
        def invariant(self):
            return False

    assert "changes the vertices" in lab.explore("path:2", Meddles).violations["exception"]
    assert "not True, False or None" in lab.explore("path:2", Talks).violations["exception"]
    assert "is not checked" in str(lab.explore("path:2", Helper))


@pytest.mark.slow
def test_a_class_does_as_well_as_a_file(cli, tmp_path):
    limit = 3

    class Local(Cidon1988):
        def start(self, first):
            assert self.vertex < limit
            return super().start(first)

    grade = ddfs.explore(nx.cycle_graph(3), Local, out=tmp_path)
    assert (bool(grade), list(grade.violations)) == (False, ["false-sons"])
    assert "    7  " in str(grade)
    assert json.loads((tmp_path / "result.json").read_text())["checks"]["structure"] == "fail"
    assert ddfs.explore("ring:3", Cidon).to_dict() == cli("explore", "ring:3", "--json")
    assert ddfs.sweep(Local, runs=51, max_vertices=2, jobs=2).to_dict()["runs"] == 51
    for launcher in ("sim", "process"):
        run = ddfs.run("path:3", protocol=Local, launcher=launcher)
        assert (run.passed, run.result["run"]["protocol"]) == (True, "test_grading.py:Local")
    with pytest.raises(ddfs.InputError, match="top level of a module"):
        ddfs.run("path:3", protocol=Local, launcher="docker")


def test_giving_up_is_no_pass():
    grade = lab.explore("complete:4", max_states=5)
    assert (grade.passed, grade.violations) == (False, {})


def test_a_broken_submission_fails_only_its_row(cli, faulty, tmp_path):
    for name, source in [("a", "def"), ("b", "import absent"), ("c", "exit()"), ("d", "")]:
        (tmp_path / name).mkdir()
        (tmp_path / name / "mine.py").write_text(source)
    specs = [*sorted(tmp_path.glob("*/mine.py")), faulty("Raises"), faulty("Unfinished")]
    grade = lab.compare("complete:6", [*specs, Cheung], delay_ms=(0, 50))
    assert [row.passed for row in grade.rows.values()] == [False] * 6 + [True]
    assert "SyntaxError" in grade.rows[str(specs[0])].violations["exception"]
    assert list(lab.compare("path:2", {"Ada": Cheung}).rows) == ["Ada"]
    text = cli("compare", "path:2", "--protocol", specs[0], status=1)
    assert (text.count(" pass\n"), text.count(" FAIL\n")) == (5, 1)


@pytest.mark.slow
def test_the_tutorials_grader():
    command = [sys.executable, "-m", "pytest", "-q", "-rA", "--tb=short", "-pno:cacheprovider"]
    done = subprocess.run([*command, "examples/grading"], capture_output=True, text=True, cwd=ROOT)
    text = done.stdout
    assert "5 failed, 1 passed" in text
    assert "PASSED examples/grading/test_submissions.py::test_submission[chatty]" in text
    for fault in ("nondeterministic", "shared-state", "stuck", "deadlock"):
        assert f"FAIL {fault}: " in text
    assert "did you mean 'receive'?" in text


@pytest.mark.parametrize(
    ("member", "meant"),
    [
        ("def recieve(self, sender, message): return []", "receive"),
        ("def strat(self, first): return []", "start"),
        ("def invarient(vertices): return False", "invariant"),
        ("find_cuts = True", "finds_cuts"),
        ("goal = 'spanning tree'", "spanning-tree"),
        ("def start(self, first): return self.serch()", "search"),
        ("def start(self, first): return self.neighbors", "neighbours"),
        ("def start(self, first): return frist", "first"),
        ("def start(self, first): self.discoverd = True; return self.search()", "discovered"),
        ("def search(self): self.fahter = None; return super().search()", "father"),
    ],
)
def test_a_misspelt_name_gets_a_hint(tmp_path, member, meant):
    path = tmp_path / "mine.py"
    path.write_text(f"from ddfs_node.protocols import Cheung\nclass Mine(Cheung):\n {member}")
    for _ in range(20):
        try:
            plan = make_plan(ddfs.load("path:2"), RunOptions(launcher="sim", protocol=str(path)))
            text = " ".join(
                [*plan.protocol.warnings, *(it.finding.reason for it in explore(plan).violations)]
            )
        except ddfs.InputError as error:
            text = str(error)
        assert f"did you mean {meant!r}?" in text


def test_a_misspelt_option_gets_a_hint(cli):
    assert "did you mean 'cidon'?" in cli("explore", "path:2", "--protocol", "cidno", status=2)
    assert "did you mean 'Echo'?" in cli("sweep", "--protocol", f"{WAVES}:Eco", status=2)
    with pytest.raises(TypeError, match="did you mean 'max_states'"):
        lab.explore("path:2", max_state=3)


def test_a_graphs_warnings_stand_beside_the_verdict(cli):
    for command in ("explore", "compare"):
        assert cli(command, "ring:4", "--json")["warnings"] == []
        assert cli(command, "ring:4", "--without", 3, "--json")["left_out"]
        assert "Warning: this is not the whole graph" in cli(command, "ring:4", "--without", 3)
    assert "all:N takes no" in cli("explore", "all:3", "--without", 1, status=2)
