"""Reviews a user's class for slips that Python would let pass, such as a misspelt `receive`.

It reads the class's bytecode, and runs none of it.
"""

import difflib
import dis
import inspect
from collections.abc import Iterable, Iterator
from types import CodeType
from typing import Any

from ddfs_node.core.report import TreeReport
from ddfs_node.core.user_code import ProtocolError, is_built_in
from ddfs_node.protocols import Protocol

INVARIANTS = EVERY_STEP, AT_THE_END = "invariant", "final_invariant"
_MEMBERS = [name for name in vars(Protocol) if not name.startswith("_")]
_ATTRIBUTES = [name for name in vars(Protocol(0, ())) if not name.startswith("_")]
_COMPUTED_LOOKUPS = ("getattr", "__getattribute__", "methodcaller", "attrgetter", "vars")


def invariants_of(protocol: type[Protocol]) -> list[str]:
    """Give the names of the invariants that this protocol states."""
    members = {name: getattr(protocol, name) for name in INVARIANTS}
    own = [name for name, it in members.items() if it is not getattr(Protocol, name)]
    return [name for name in own if callable(members[name]) and not _is_helper(members[name])]


def _is_helper(member: Any) -> bool:
    """Whether this is an ordinary method that only happens to have an invariant's name."""
    return inspect.isfunction(member) and list(inspect.signature(member).parameters) == ["self"]


def own_classes(protocol: type[Protocol]) -> list[type]:
    """Give the protocol and those of its base classes that the user wrote."""
    return [
        cls for cls in protocol.__mro__ if cls not in (Protocol, object) and not is_built_in(cls)
    ]


def own_code(protocol: type[Protocol]) -> Iterator[CodeType]:
    """Give the bytecode of every function in the user's own classes."""
    return _code_in(own_classes(protocol))


def _code_in(classes: Iterable[type]) -> Iterator[CodeType]:
    waiting = [_code_of(it) for cls in classes for it in vars(cls).values()]
    while waiting:
        if isinstance(code := waiting.pop(), CodeType):
            yield code
            waiting += code.co_consts


def _code_of(member: Any) -> Any:
    return getattr(inspect.unwrap(getattr(member, "fget", member)), "__code__", None)


def review(protocol: type[Protocol], mentioned: set[str]) -> tuple[str, ...]:
    """Refuse a class that would not do what its author meant, and return any lesser doubts.

    `mentioned` holds every name and string in the user's code.
    """
    ignored = [name for name in INVARIANTS if _is_helper(getattr(protocol, name))]
    doubts = [f"`{name}` is not checked: it must take `vertices`, not `self`" for name in ignored]
    return (*_misspelt_members(protocol, mentioned), *doubts, *_stray_attributes(protocol))


def _misspelt_members(protocol: type[Protocol], mentioned: set[str]) -> Iterator[str]:
    """Find the members that nothing names, and that are named almost like one of `Protocol`.

    A misspelt `receive` would leave the inherited one to be tested, and to pass. So one that is
    also declared like the member that it resembles is refused. Any other is only a doubt, and not
    even that if the code can call it by a computed name, as in `getattr(self, kind.lower())`.
    """
    # The kind of a message, such as "RECEIVED", may name its handler.
    used = mentioned | {name.lower() for name in mentioned if name.isupper()}
    for cls in own_classes(protocol):
        missing = [name for name in _MEMBERS if name not in vars(cls)]
        for name, member in vars(cls).items():
            if name in used or any(hasattr(base, name) for base in cls.__bases__):
                continue
            if hasattr(Protocol, name) or not (meant := _meant(name, missing)):
                continue
            place = _place(_code_of(member))
            doubt = f"nothing uses {cls.__name__}.{name}{place}; did you mean {meant!r}?"
            if _shape(member) == _shape(vars(Protocol)[meant]):
                raise ProtocolError(doubt)
            if mentioned.isdisjoint(_COMPUTED_LOOKUPS):
                yield doubt


def _shape(member: Any) -> tuple[bool, int] | None:
    """Say whether a method takes `self`, and how many other arguments. A value has no shape."""
    code = _code_of(member)
    if code is None:
        return None
    parameters = code.co_varnames[: code.co_argcount]
    takes_self = parameters[:1] == ("self",)
    return takes_self, len(parameters) - (takes_self or isinstance(member, classmethod))


def _stray_attributes(protocol: type[Protocol]) -> Iterator[str]:
    """Warn of each attribute that is set under a name very like one that matters."""
    stored, read = _attributes(own_code(protocol))
    inherited = _attributes(_code_in(filter(is_built_in, protocol.__mro__)))[0]
    known = {*_ATTRIBUTES, *inherited}
    for name in sorted(stored.keys() - known):
        # An attribute that is also read is the author's own, unless it seems to stand in for a
        # field of the report that nothing uses.
        idle = set(TreeReport._fields) - read - stored.keys()
        choices = idle if name in read else known | read & stored.keys()
        if meant := _meant(name, sorted(choices)):
            yield f"the protocol sets `{name}`{stored[name]}; did you mean {meant!r}?"


def _attributes(codes: Iterable[CodeType]) -> tuple[dict[str, str], set[str]]:
    """Give the attributes that this code sets, each with a place, and those that it reads."""
    stored, read = {}, set()
    for code in codes:
        for it in dis.get_instructions(code):
            if it.opname == "STORE_ATTR" and it.positions:
                stored[it.argval] = _place(code, it.positions.lineno)
            elif it.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                read.add(it.argval)
    return stored, read


def _meant(name: str, choices: list[str]) -> str | None:
    """Give the choice that this name looks like a misspelling of, if any."""
    close = difflib.get_close_matches(name.lower(), choices, 1, 0.8)
    swapped = [it for it in choices if sorted(it) == sorted(name)]  # too short to look close
    return None if name.startswith("_") else next(iter(close + swapped), None)


def _place(code: CodeType | None, line: int | None = None) -> str:
    return f" ({code.co_filename}, line {line or code.co_firstlineno})" if code else ""
