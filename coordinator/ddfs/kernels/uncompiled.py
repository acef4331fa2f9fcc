"""Arrays as an uncompiled kernel sees them, so that it computes what the compiled one does.

Compiled code widens what it loads to 64 bits and cuts what it stores to the array's width. NumPy's
scalars would overflow at 32 bits, and refuse such a store. They are slower than Python's, too.
"""

from typing import Any

import numpy as np


def view(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return Records(value) if value.dtype.names else Numbers(value)
    return value.item() if isinstance(value, np.generic) else value


class Numbers:
    __slots__ = ("__getitem__", "_memory", "array", "shape")

    def __init__(self, array: np.ndarray) -> None:
        self.array, self.shape = array, array.shape
        self._memory: Any = array.data
        self.__getitem__ = self._memory.__getitem__  # a load then runs no Python code

    def __len__(self) -> int:
        return len(self._memory)

    def __setitem__(self, index: Any, value: Any) -> None:
        try:
            self._memory[index] = value
        except ValueError:
            half = 1 << 8 * self.array.itemsize - 1
            self._memory[index] = (value + half) % (2 * half) - half


class Records:
    def __init__(self, array: np.ndarray) -> None:
        self.fields = {name: Numbers(array[name]) for name in array.dtype.names or ()}
        self.first = next(iter(self.fields.values()))

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, index: int) -> "_Record":
        return _Record(self.fields, index)


class _Record:
    def __init__(self, fields: dict[str, Numbers], index: int) -> None:
        vars(self).update(_fields=fields, _index=index)

    def __getattr__(self, name: str) -> Any:
        return self._fields[name][self._index]

    def __setattr__(self, name: str, value: Any) -> None:
        self._fields[name][self._index] = value
