"""A user's code: which files it has, a digest of them, and where in them an exception arose."""

import ast
import hashlib
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import NamedTuple

from jpso_jax.model.errors import InputError

MOST_CHARACTERS = 400  # of an exception's message
_INSTALLED = {"site-packages", "dist-packages"}


class Code(NamedTuple):
    files: frozenset[Path]
    digest: str  # comments and layout do not change it

    @contextmanager
    def running(self) -> Iterator[None]:
        """Inside, an exception becomes one line that names the user's frames. A results file can hold it."""
        try:
            yield
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            own = (f for f in frames if Path(f.filename) in self.files)
            places = [*dict.fromkeys(f"{_short(f.filename)}, line {f.lineno}, in {f.name}" for f in own)]
            said = " ".join(str(error).split())[:MOST_CHARACTERS]
            if isinstance(error, SyntaxError) and error.filename:
                places, said = [*places, f"{_short(error.filename)}, line {error.lineno}"], error.msg
            parts = (" > ".join(places), type(error).__name__, said)
            raise InputError(": ".join(part for part in parts if part)) from error


def code_of(module: str) -> Code:
    """The module and all that it imports, at any depth and inside functions too, but for libraries."""
    texts: dict[Path, str] = {}
    waiting, home = [module], module.partition(".")[0]
    seen = set()
    while waiting:
        if not (name := waiting.pop()) or name in seen:
            continue
        seen.add(name)
        parent = name.rpartition(".")[0]
        waiting.append(parent)
        if (path := _file_of(name, home)) is None:
            continue
        try:
            tree = ast.parse(path.read_bytes())
        except (OSError, SyntaxError, ValueError):  # importing it will say what is wrong
            tree = ast.parse("")
        texts[path] = ast.unparse(tree)
        waiting += _imports(tree, name if path.stem == "__init__" else parent)
    return Code(frozenset(texts), hashlib.sha256(ascii(sorted(texts.values())).encode()).hexdigest())


def _file_of(module: str, home: str) -> Path | None:
    """Without importing anything. Of installed packages, only the search's `home` counts as the user's."""
    top, *inner = module.split(".")
    if top in ("jpso_jax", "__main__") or (top in sys.stdlib_module_names and top != home):
        return None
    if (spec := find_spec(top)) is None:
        return None
    paths = [Path(spec.origin)] if spec.origin and not inner else []
    for folder in spec.submodule_search_locations or ():
        paths += [Path(folder, *inner, "__init__.py"), Path(f"{Path(folder, *inner)}.py")]
    own = (path for path in paths if top == home or _INSTALLED.isdisjoint(path.parts))
    return next((path for path in own if path.suffix == ".py" and path.is_file()), None)


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                source = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{source}.{alias.name}" for alias in node.names)  # a name may be a module


def _short(path: str) -> str:
    return path.removeprefix(os.path.join(os.getcwd(), ""))
