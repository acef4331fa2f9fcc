"""The argument parser of `ddfs` and `ddfs-node`, which warns of an option that is given twice.

argparse keeps only the last value of such an option, and says nothing. `--root 0 --root 2` would
then look like a test of two roots. It is no error, since a script may override its own defaults.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import takewhile
from typing import Any


class CommandLineParser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # No abbreviations: a later option must not break a script that shortened an earlier one.
        super().__init__(**{"allow_abbrev": False, **settings})

    @property
    def flags(self) -> Collection[str]:
        return self._option_string_actions.keys()

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, rest = super().parse_known_args(args, namespace)
        for name, flags in self._flags_by_setting(sys.argv[1:] if args is None else args).items():
            accumulates = isinstance(getattr(parsed, name, None), list)
            if len(flags) > 1 and not accumulates:
                print(f"warning: {_describe_repeat(flags)}", file=sys.stderr)
        return parsed, rest

    def _flags_by_setting(self, words: Sequence[str]) -> dict[str, list[str]]:
        """Group the flags among these words by the name of the argument that they set.

        Before any `--`, argparse never takes a word that spells a flag for a value.
        """
        flags = defaultdict(list)
        for word in takewhile(lambda word: word != "--", words):
            flag = word.partition("=")[0]
            if action := self._option_string_actions.get(flag):
                flags[action.dest].append(flag)
        return flags


def _describe_repeat(flags: Sequence[str]) -> str:
    """The values are left out, since a broker's URL may hold a password."""
    if len(set(flags)) > 1:
        return f"{' and '.join(dict.fromkeys(flags))} are both given, and only {flags[-1]} counts"
    times = "twice" if len(flags) == 2 else f"{len(flags)} times"
    return f"{flags[0]} is given {times}, and only the last one counts"
