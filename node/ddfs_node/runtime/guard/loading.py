"""Run the top level of a user's file, which may read files but not toss coins for its classes."""

import ast
from types import FrameType, ModuleType

from ddfs_node.protocols import BUILT_IN
from ddfs_node.runtime.guard import forbidden
from ddfs_node.runtime.guard.shared import Shared
from ddfs_node.runtime.guard.watch import Watch, place_of

# By file. A module that a protocol imports runs only once, however often the protocol is loaded.
flaws_of_imports: dict[str, str] = {}


class _TopLevel(Watch):
    def __init__(self, module: ModuleType) -> None:
        # A change to a built-in protocol would spoil every other that builds on it.
        super().__init__(Shared(BUILT_IN.values(), every_name=True))
        self._module = module
        self.flaws: dict[int, str] = {}  # by line

    def offend(self, offence: str, frame: FrameType) -> bool:
        if offence in (forbidden.WAITS, forbidden.EXITS):
            return super().offend(offence, frame)
        if offence in (forbidden.RANDOM, forbidden.CLOCK):
            flaw = f"{offence} when it is loaded {place_of(frame)}"
            top: FrameType | None = frame
            while top and top.f_code.co_name != "<module>":
                top = top.f_back
            if top and top.f_globals is vars(self._module):
                self.flaws.setdefault(top.f_lineno, flaw)
            elif top:
                flaws_of_imports[top.f_code.co_filename] = flaw
        return False


def execute(source: bytes, module: ModuleType) -> dict[str, str]:
    """Return the names whose values may come from chance or a clock, each with the reason."""
    tree = ast.parse(source, str(module.__file__))
    code = compile(tree, str(module.__file__), "exec", dont_inherit=True)
    watch = _TopLevel(module)
    watch(lambda: exec(code, vars(module)))
    tainted: dict[str, str] = {}
    for _ in tree.body if watch.flaws else ():  # a function may use a name from further down
        for statement in tree.body:
            used = {it.id for it in ast.walk(statement) if isinstance(it, ast.Name)}
            lines = range(statement.lineno, (statement.end_lineno or 0) + 1)
            flaws = [*map(watch.flaws.get, lines), *map(tainted.get, sorted(used))]
            if flaw := next(filter(None, flaws), None):
                for name in _written(statement, used):
                    if not isinstance(vars(module).get(name), ModuleType):
                        tainted.setdefault(name, flaw)
    return tainted


def _written(statement: ast.stmt, used: set[str]) -> set[str]:
    """Erring on the side of too many: `shuffle(order)` assigns nothing."""
    if isinstance(statement, ast.ClassDef | ast.FunctionDef):
        return {statement.name}
    inner = (it for it in ast.walk(statement) if isinstance(it, ast.ClassDef | ast.FunctionDef))
    return used | {it.name for it in inner}
