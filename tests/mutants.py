"""Seeded mutations of the protocols, explored with and without reduction, and by brute force.

The tests try a few dozen. For more: python tests/mutants.py FIRST_SEED COUNT
"""

import ast
import inspect
import pickle
import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random

import networkx as nx

from ddfs.errors import InputError
from ddfs.graph import from_integers
from ddfs.lab.explore.explorer import explore
from ddfs.lab.judge import Judge
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import make_plan
from ddfs_node.core.report import tree_report_of
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.core.vertex_code import make_code
from ddfs_node.protocols import Awerbuch, Cidon, Cidon1988
from ddfs_node.runtime.guard import watch

EXAMPLES = Path(__file__).parent.parent / "examples"
ORIGINALS = [
    *[(Path(inspect.getfile(it)), it.__name__) for it in (Cidon, Cidon, Cidon1988, Awerbuch)],
    *[(EXAMPLES / "my_protocol.py", name) for name in ("Hasty", "Patient")],
    (EXAMPLES / "waves.py", "Echo"),
]
GRAPHS = ["01 02 12", "01 02 12 23", "01 03 12 13 23", "01 02 13 23", "01 02 03 12 13 23"]
MOST_STATES = 3000
WORDS = ["TOKEN", "VISITED", "RETURN"], ["father", "son", "visited"]
# Each is aimed at a reduction: a message that comes back to life, an order that can be seen
INSERTIONS = [
    "if self.father is not None and len(self.marks) > 1: self.marks.pop(self.father, None)",
    "if len(self.marks) == len(self.neighbours): self.late = getattr(self, 'late', 0) % 2 + 1",
    "if list(self.marks) != sorted(self.marks): self.is_cut = True",
    "if len(self.marks) > 2 and next(iter(self.marks)) > 0: self.sons = self.sons[::-1]",
    "if self.sons and len(self.marks) < len(self.neighbours): return []",
    "assert list(self.marks)[:2] != [1, 0]",
]


def mutate(source, random):
    tree = ast.parse(source)
    methods = [
        it
        for it in ast.walk(tree)
        if isinstance(it, ast.FunctionDef) and it.name != "__init__" and not it.decorator_list
    ]
    while True:
        node = random.choice([node for method in methods for node in ast.walk(method)])
        match node:
            case ast.If() | ast.IfExp() if random.random() < 0.4:
                node.test = ast.UnaryOp(ast.Not(), node.test)
            case ast.If() | ast.FunctionDef() if random.random() < 0.5:
                node.body[random.randrange(len(node.body))] = ast.Pass()
            case ast.If() | ast.FunctionDef():
                inserted = ast.parse(random.choice(INSERTIONS)).body[0]
                node.body.insert(random.randrange(len(node.body)), inserted)
            case ast.BoolOp():
                node.op = ast.Or() if isinstance(node.op, ast.And) else ast.And()
            case ast.Compare(ops=[ast.Eq() | ast.Lt() | ast.Gt() | ast.GtE()]):
                node.ops = [random.choice([ast.NotEq(), ast.LtE(), ast.Gt()])]
            case ast.Constant(value=int(value)) if type(value) is int:
                node.value += random.choice([-1, 1])
            case ast.Constant(value=str(value)) if value in WORDS[0] + WORDS[1]:
                node.value = random.choice(WORDS[value.islower()])
            case _:
                continue
        return ast.unparse(ast.fix_missing_locations(tree))


def brute_force(cls, links):
    """The kinds of fault, with the length of the shortest schedule, and the most messages.

    Whole copies and one delivery at a time: it shares only `VertexCode` and the judge.
    """
    judge, faults = Judge(links, [0], cls), {}
    runners = [make_code(cls, *it) for it in enumerate(links)]
    memo = {}

    def take(frozen, sender, vertex, message):
        if (frozen, sender, message) not in memo:
            runner = runners[vertex]
            runner.state = pickle.loads(frozen)
            sends = runner.react(sender, message).sends
            letters = [(vertex, to, sent) for to, sent in sends]
            memo[frozen, sender, message] = keep(runner.state), letters
        return memo[frozen, sender, message]

    def keep(protocol):
        frozen = copies.setdefault(repr(vars(protocol)), pickle.dumps(protocol))
        looks[frozen] = protocol
        return frozen

    def note(kinds, depth):
        for kind in kinds:
            faults.setdefault(kind, depth)

    def judge_moment(before, states, depth):
        everyone, stops = [looks[it] for it in states], looks[states[0]].stops
        if stops and stops != looks[before[0]].stops:
            note(["double-stop"] * (stops > 1), depth)
            note(["early-stop"] * (not all(it.discovered for it in everyone)), depth)
        try:
            cls.invariant(everyone)
        except AssertionError:
            note(["invariant"], depth)

    copies, looks = {}, {}
    initial = [keep(runner.state) for runner in runners]
    try:
        source, flying = take(initial[0], -1, 0, ("START", 0))
    except ProtocolError:
        return {"exception": 0}, 0
    first = (source, *initial[1:]), tuple(sorted(flying, key=repr))
    judge_moment(initial, first[0], 0)
    ways, layer, depth = nx.DiGraph([("start", first)]), [first], 0
    while layer:
        following = []
        for states, flying in layer:
            if not flying:
                everyone = [looks[it] for it in states]
                try:
                    reports = dict(enumerate(map(tree_report_of, everyone)))
                    note([it.kind for it in judge.findings(reports, [0])], depth)
                    note(["final-invariant"] * (not cls.final_invariant(everyone)), depth)
                except ProtocolError:
                    note(["exception"], depth)
        for states, flying in layer:
            for at, (sender, vertex, message) in enumerate(flying):
                try:
                    frozen, letters = take(states[vertex], sender, vertex, message)
                except ProtocolError:
                    note(["exception"], depth + 1)
                    continue
                after = (*states[:vertex], frozen, *states[vertex + 1 :])
                state = after, tuple(sorted([*flying[:at], *flying[at + 1 :], *letters], key=repr))
                judge_moment(states, after, depth + 1)
                following += [state] * (state not in ways)
                ways.add_edge((states, flying), state)
        if len(ways) > 4 * MOST_STATES or depth > 200:
            return None
        layer, depth = following, depth + 1
    if nx.is_directed_acyclic_graph(ways):
        deliveries = {"start": -1}
        for state in list(nx.topological_sort(ways))[1:]:
            deliveries[state] = 1 + max(map(deliveries.get, ways.pred[state]))
        most = max(count + len(it[1]) for it, count in deliveries.items() if it != "start")
    else:
        faults["endless"], most = None, float("inf")
    if judge.message_bound is not None and most > judge.message_bound:
        faults["message-bound"] = None
    return faults, most


def summary(exploration):
    faults = {
        it.finding.kind: len(it.deliveries) if it.shortest else None
        for it in exploration.violations
    }
    return faults, float("inf") if "endless" in faults else exploration.most_messages


def trial(seed, folder):
    """Assert that the three agree, and say what they found."""
    random = Random(seed)
    file, name = random.choice(ORIGINALS)
    source = file.read_text()
    for _ in range(random.choice([1, 1, 2])):
        source = mutate(source, random)
    (folder / f"mutant_{seed}.py").write_text(source)
    edges = [(int(u), int(v)) for u, v in random.choice(GRAPHS).split()]
    options = RunOptions(launcher="sim", protocol=f"{folder}/mutant_{seed}.py:{name}")
    try:
        plan = make_plan(from_integers(*zip(*edges, strict=True)), options)
    except InputError:
        return ["not loaded"]
    links = [tuple(plan.graph.neighbours(v).tolist()) for v in range(plan.graph.n)]
    if not (truth := brute_force(plan.protocol.cls, links)):
        return ["too many states"]
    reduced = explore(plan)
    assert summary(reduced) == summary(explore(plan, reduce=False)) == truth, (seed, truth)
    return ["compared", *(truth[0] or ["no fault"]), *["order matters"] * reduced.order_matters]


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    watch.STUCK_SECONDS = 0.2
    with tempfile.TemporaryDirectory() as folder:
        seeds = range(first, first + count)
        print(Counter(it for seed in seeds for it in trial(seed, Path(folder))).most_common())
