"""Running a user's Python file, with the modules beside it that it imports.

They all go into a package that is named for their contents. So an edited file is loaded anew, two files of
one name stay apart, and nothing is added to `sys.path`.
"""

import ast
import builtins
import hashlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import import_module, invalidate_caches
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.metadata import Distribution
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

_NEVER_BESIDE = sys.stdlib_module_names | {"twin", "policies", "experiments"}
_packages: dict[str, tuple[Path, frozenset[str]]] = {}
"""For each package, the file that it was made for, and the top-level names that are found beside that."""


def files_of(path: Path) -> dict[str, Path]:
    """The file and all that it imports from its folder, by their paths within it. None of them is run."""
    found, waiting = {path.name: path}, [path.name] if path.suffix == ".py" else []
    while waiting:
        name = waiting.pop()
        for steps in _imports(found[name], name.split("/")[:-1]):
            for other in _files_behind(steps, path.parent):
                if other not in found:
                    found[other] = path.parent / other
                    waiting.append(other)
    return found


def load_file(path: Path) -> ModuleType:
    """The file as a module. It is run once for each version of it and of the modules beside it."""
    path = path.resolve()
    files = files_of(path)
    contents = b"\0".join([bytes(path), *(file.read_bytes() for file in files.values())])
    package = f"_windtwin_{hashlib.sha256(contents).hexdigest()[:16]}"
    if package not in _packages:
        beside = frozenset(name.split("/")[0].removesuffix(".py") for name in files)
        _packages[package] = path, beside if len(files) > 1 else frozenset()
        sys.modules[package] = module_from_spec(ModuleSpec(package, None, is_package=True))
        sys.modules[package].__path__ = [str(path.parent)]
        invalidate_caches()
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)
    return import_module(f"{package}.{_module_name(path)}")


def _module_name(path: Path) -> str:
    return path.stem.replace(".", "_")


def _imports(file: Path, package: list[str]) -> Iterator[list[str]]:
    """The steps of each name that an import statement might stand for, wherever in the file it is."""
    with suppress(OSError, SyntaxError, ValueError):  # reported when the file is run
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                steps = package[: len(package) + 1 - node.level] if node.level else []
                steps += node.module.split(".") if node.module else []
                yield from ([*steps, alias.name] for alias in node.names)


def _files_behind(steps: list[str], folder: Path) -> list[str]:
    stems = ("/".join(steps[:count]) for count in range(1, len(steps) + 1))
    found = [
        name for stem in stems for name in (f"{stem}/__init__.py", f"{stem}.py") if (folder / name).is_file()
    ]
    if not found or steps[0] in _NEVER_BESIDE:
        return []
    # The source of an installed package may lie beside the file, and it may need more than its modules.
    return [] if "/" in found[0] and any(Distribution.discover(name=steps[0])) else found


class _Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package not in _packages:
            return None
        file, _ = _packages[package]
        spec = (
            spec_from_file_location(name, file)
            if rest == _module_name(file)
            else PathFinder.find_spec(name, path)
        )
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        """Always from the source: cached bytecode can miss an edit, and would litter a results folder."""
        package = self.name.partition(".")[0]
        _, beside = _packages[package]

        def import_beside(
            name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
        ) -> Any:
            top = name.partition(".")[0]
            if level or top not in beside:
                return __import__(name, globals, locals, fromlist, level)
            found = __import__(f"{package}.{name}", globals, locals, fromlist)
            return found if fromlist else sys.modules[f"{package}.{top}"]

        if beside:
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": import_beside}
        exec(compile(self.get_data(self.path), self.path, "exec"), vars(module))
