"""Let a protocol import the files beside it, and keep those apart from every other protocol's.

A grader loads many submissions into one process, and each may have its own `helpers.py`. So the
folder is not put on `sys.path`. Each load of a protocol gets a package of its own, such as
`ddfs_beside_3`, and an `__import__` of its own that turns `helpers` into `ddfs_beside_3.helpers`.
"""

import builtins
import itertools
import sys
from collections.abc import Mapping, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ddfs_node.runtime.guard.loading import flaws_of_imports
from ddfs_node.runtime.sources import Sources

_serial_numbers = itertools.count(1)


def allow_imports(module: ModuleType, sources: Sources) -> None:
    """Prepare the module of a protocol's file, which is about to be run."""
    if len(sources.files) > 1:
        package = _Package(sources)
        _FINDER.packages[package.name] = package
        if _FINDER not in sys.meta_path:
            sys.meta_path.insert(0, _FINDER)
        module.__package__ = package.name
        vars(module)["__builtins__"] = package.builtins
        # A file that imports the protocol's own gets this module, and does not run it again.
        builtins.__import__(package.name)
        sys.modules[f"{package.name}.{sources.path.stem}"] = module


class _Package(Loader):
    """A package holds the files of one load of a protocol, and runs each when it is imported."""

    def __init__(self, sources: Sources) -> None:
        self.name = f"ddfs_beside_{next(_serial_numbers)}"
        self.builtins = {**vars(builtins), "__import__": self._import}
        self._sources = sources
        beside = sources.files.keys() - {sources.path.name}
        self._top_names = {file.partition("/")[0].removesuffix(".py") for file in beside}
        # The other files may import the protocol's own, unless that hides a standard module.
        if sources.path.stem not in sys.stdlib_module_names:
            self._top_names.add(sources.path.stem)

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        top = name.partition(".")[0]
        if level or top not in self._top_names:
            return builtins.__import__(name, globals, locals, fromlist, level)
        # The same name, taken as relative to this package
        return builtins.__import__(name, {"__package__": self.name}, None, fromlist, 1)

    def spec_of(self, full_name: str) -> ModuleSpec | None:
        """Say how to load a module of this package, if there is such a one."""
        # This is "tools/links/" for `ddfs_beside_3.tools.links`, and "" for the package itself.
        stem = "".join(f"{part}/" for part in full_name.split(".")[1:])
        files = self._sources.files
        for file in (f"{stem}__init__.py", f"{stem[:-1]}.py") if stem else ():
            if file in files:
                is_package = file.endswith("/__init__.py")
                return ModuleSpec(full_name, self, loader_state=file, is_package=is_package)
        if any(file.startswith(stem) for file in files):  # a folder with no `__init__.py`
            return ModuleSpec(full_name, self, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        if file := module.__spec__.loader_state:
            path = module.__file__ = str(self._sources.path.parent / file)
            vars(module)["__builtins__"] = self.builtins
            flaws_of_imports.pop(path, None)  # They were those of an earlier version of the file.
            exec(compile(self._sources.files[file], path, "exec", dont_inherit=True), vars(module))


class _Finder(MetaPathFinder):
    """Python asks the finder for every module, and it answers only for those of our packages."""

    def __init__(self) -> None:
        self.packages: dict[str, _Package] = {}

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        package = self.packages.get(fullname.partition(".")[0])
        return package.spec_of(fullname) if package else None


_FINDER = _Finder()
