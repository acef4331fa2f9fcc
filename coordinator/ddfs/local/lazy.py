"""Fields of a frozen dataclass that can be worked out when they are first read."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T", bound=type)


class _Later(NamedTuple):
    source: object
    name: str


def later(source: object, name: str) -> Any:
    """Stands for `getattr(source, name)` in a lazy field. Unlike a lambda, it can be pickled."""
    return _Later(source, name)


def lazy_fields(*names: str) -> Callable[[T], T]:
    def decorate(cls: T) -> T:
        for name in names:
            setattr(cls, name, _lazy(name))
        return cls

    return decorate


def _lazy(name: str) -> property:
    def read(self: object) -> Any:
        if isinstance(value := vars(self)[name], _Later):
            vars(self)[name] = value = getattr(*value)
        return value

    def write(self: object, value: object) -> None:
        vars(self)[name] = value

    return property(read, write)
