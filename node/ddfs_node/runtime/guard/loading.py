"""Run the top level of a user's file under the guard, with milder rules than a handler's.

Every node loads the file for itself, so a class that depends on a coin tossed at the top level
would differ from node to node. Yet `BEGAN = time.time()` is harmless if no protocol uses it. So
the top level may read files, clocks and random numbers, and this module works out which names
such values can reach, by a simple taint analysis. A protocol whose class is among them has a
*flaw*, which is reported when the protocol is first run.
"""

import ast
from types import FrameType, ModuleType

from ddfs_node.protocols import BUILT_IN
from ddfs_node.runtime.guard import forbidden
from ddfs_node.runtime.guard.shared import Shared
from ddfs_node.runtime.guard.watch import Watch, place_of

# This maps an imported file to its flaw. It must outlive one load, because Python runs an imported
# module only once, however often the protocol is loaded.
flaws_of_imports: dict[str, str] = {}


class _TopLevelWatch(Watch):
    """This guard stops a wait or an exit, and only notes the use of chance or of a clock."""

    def __init__(self, module: ModuleType) -> None:
        # A change to a built-in protocol would spoil every other protocol that builds on it.
        super().__init__(Shared(BUILT_IN.values(), every_name=True))
        self._module = module
        self.flaws: dict[int, str] = {}  # The key is a line at the top level of the file.

    def on_forbidden_call(self, fault: str, frame: FrameType) -> bool:
        if fault in (forbidden.WAITS, forbidden.EXITS):
            return super().on_forbidden_call(fault, frame)
        if fault in (forbidden.RANDOM, forbidden.CLOCK):
            flaw = f"{fault} when it is loaded {place_of(frame)}"
            top: FrameType | None = frame
            while top and top.f_code.co_name != "<module>":
                top = top.f_back
            if top and top.f_globals is vars(self._module):
                self.flaws.setdefault(top.f_lineno, flaw)
            elif top:
                flaws_of_imports[top.f_code.co_filename] = flaw
        return False


def execute(source: bytes, module: ModuleType) -> dict[str, str]:
    """Run the source as this module, and return the flaw of each name that has one."""
    tree = ast.parse(source, str(module.__file__))
    code = compile(tree, str(module.__file__), "exec", dont_inherit=True)
    watch = _TopLevelWatch(module)
    watch(lambda: exec(code, vars(module)))
    return _spread_flaws(watch.flaws, tree, module) if watch.flaws else {}


def _spread_flaws(by_line: dict[int, str], tree: ast.Module, module: ModuleType) -> dict[str, str]:
    """Find the names that flawed lines may have written, directly or through other names."""
    by_name: dict[str, str] = {}
    # A function may use a name from further down the file, so one pass is not enough.
    while True:
        known_before = len(by_name)
        for statement in tree.body:
            used = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
            lines = range(statement.lineno, (statement.end_lineno or 0) + 1)
            flaws = [by_line[line] for line in lines if line in by_line]
            flaws += [by_name[name] for name in sorted(used) if name in by_name]
            if not flaws:
                continue
            for name in _names_written(statement, used):
                # Otherwise `random` itself would pass its flaw to every honest use of it.
                if not isinstance(vars(module).get(name), ModuleType):
                    by_name.setdefault(name, flaws[0])
        if len(by_name) == known_before:
            return by_name


def _names_written(statement: ast.stmt, used: set[str]) -> set[str]:
    """Return the names whose values a statement may change.

    Any name that it uses counts, since `shuffle(order)` changes `order` with no assignment.
    """
    definition = ast.ClassDef | ast.FunctionDef
    if isinstance(statement, definition):
        return {statement.name}
    return used | {node.name for node in ast.walk(statement) if isinstance(node, definition)}
