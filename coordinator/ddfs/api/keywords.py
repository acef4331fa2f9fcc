"""A wrong keyword is bad input like any other."""

import functools
import inspect
from collections.abc import Callable, Collection, Iterable
from typing import ParamSpec, TypeVar

from ddfs.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")


class KeywordError(InputError, TypeError):
    """Also what Python itself raises, for the callers that catch that."""


def refuse_unknown(function: str, given: Iterable[str], known: Collection[str]) -> None:
    for keyword in given:
        if keyword not in known:
            from ddfs_node.core.user_code import did_you_mean

            hint = did_you_mean(keyword, known) or f". It takes {', '.join(known)}"
            raise KeywordError(f"{function} has no keyword {keyword!r}{hint}")


def checks_keywords(function: Callable[P, T]) -> Callable[P, T]:
    known = inspect.signature(function).parameters

    @functools.wraps(function)
    def checked(*args: P.args, **keywords: P.kwargs) -> T:
        refuse_unknown(f"ddfs.{function.__name__}", keywords, known)
        return function(*args, **keywords)

    return checked
