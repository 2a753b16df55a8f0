"""From MODULE:CLASS and settings as text, to a user's class and its arguments."""

import ast
import hashlib
import inspect
import os
import re
import sys
from collections.abc import Callable, Iterable
from configparser import ConfigParser
from contextlib import suppress
from dataclasses import fields, is_dataclass
from difflib import get_close_matches
from functools import cache
from importlib import import_module, invalidate_caches
from importlib.util import find_spec

import jax

from jpso_jax.model.errors import InputError
from jpso_jax.search.own.faults import faults_of
from jpso_jax.search.table import SEARCHES

_KINDS = {"bool": "true or false", "int": "a whole number", "float": "a number", "str": "text"}


def located(text: str) -> tuple[str, str]:
    """The module's name and the class's. The module is then found, here and in worker processes."""
    module, _, name = (part.strip() for part in text.rpartition(":"))
    folder = ""
    if module.endswith(".py") or os.sep in module:
        if not os.path.isfile(path := os.path.expanduser(module).removesuffix(".py") + ".py"):
            raise InputError(f"--search {text}: there is no file {path}")
        folder, module = os.path.split(path.removesuffix(".py"))
    if not (all(module.split(".")) and name.isidentifier()):
        raise InputError(f"--search takes MODULE:CLASS, such as my_module:MySearch, not {text!r}")
    if (folder := os.path.abspath(folder)) not in sys.path:
        sys.path.insert(0, folder)  # as `python -m` does
    invalidate_caches()
    spec, meant = find_spec(top := module.partition(".")[0]), os.path.join(folder, f"{top}.py")
    if spec is None:
        raise InputError(f"--search {text}: there is no module {top} in {folder} or on Python's path")
    if os.path.isfile(meant) and os.path.realpath(spec.origin or "") != os.path.realpath(meant):
        raise InputError(f"--search {text}: another module has the name {top}; rename {meant}")
    return module, name


@cache
def loaded(module: str, name: str) -> tuple[Callable, str]:
    """The class, or any function that makes a search, and a digest of the module without its comments."""
    with faults_of(module):
        names = vars(imported := import_module(module))
        maker = getattr(imported, name, None)
    if maker is None:
        fitting = [key for key, one in names.items() if inspect.isclass(one) and hasattr(one, "step")]
        choice = f"; it has {', '.join(fitting)}" if fitting else ""
        raise InputError(f"--search {module}:{name}: {module} has no class {name}{choice}")
    if not callable(maker):
        raise InputError(f"--search {module}:{name}: {name} must be a class, not {type(maker).__name__}")
    if inspect.isclass(maker) and issubclass(maker, tuple(SEARCHES.values())):
        with suppress(ValueError):  # it is one already
            jax.tree_util.register_dataclass(maker)  # the methods that it inherits take a pytree
    code = ast.unparse(ast.parse(names["__loader__"].get_source(module) or ""))
    return maker, hashlib.sha256(ascii([code]).encode()).hexdigest()


def arguments(maker: Callable, name: str, assignments: Iterable[str]) -> dict[str, object]:
    """Those of the NAME=VALUE `assignments` that differ from the defaults in the signature."""
    every = inspect.signature(maker).parameters.values()
    known = {one.name: one for one in every if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)}
    takes_any = any(one.kind == one.VAR_KEYWORD for one in every)
    declared = {one.name: one.metadata.get("kind") for one in fields(maker)} if is_dataclass(maker) else {}
    values = {}
    for assignment in assignments:
        setting, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {assignment!r}")
        if setting not in known and not takes_any:
            near = "".join(f" (did you mean {match}?)" for match in get_close_matches(setting, known, 1))
            raise InputError(f"{name} has no setting {setting!r}{near}; it has {', '.join(known) or 'none'}")
        values[setting] = _parsed(setting, text, _kinds(known.get(setting), declared.get(setting)))
    for setting, parameter in known.items():
        if setting not in values and parameter.default is parameter.empty:
            raise InputError(f"{name} needs a value for {setting}; give --set {setting}=VALUE")
    defaults = {setting: one.default for setting, one in known.items() if _is_plain(one.default)}
    return {key: value for key, value in values.items() if key not in defaults or value != defaults[key]}


def _is_plain(value: object) -> bool:
    return isinstance(value, int | float | str)


def _kinds(parameter: inspect.Parameter | None, declared: type | None) -> list[str]:
    """The types to try, by name: those of the annotation, or else what the default suggests."""
    if parameter is not None:
        hint = declared or parameter.annotation  # a type, a union, or either as text
        words = re.split(r"\s*\|\s*", hint.__name__ if isinstance(hint, type) else str(hint))
        if kinds := [kind for kind in ("int", "float", "bool", "str") if kind in words]:
            return kinds
        if _is_plain(default := parameter.default):
            kind = next(kind.__name__ for kind in (bool, int, float, str) if isinstance(default, kind))
            return ["int", "float"] if kind == "int" else [kind]  # `reach=20` may well take 0.5
    return ["int", "float", "bool", "str"]


def _parsed(setting: str, text: str, kinds: list[str]) -> object:
    readers: dict[str, Callable[[str], object]] = {"int": int, "float": float, "str": str}
    readers["bool"] = lambda word: ConfigParser.BOOLEAN_STATES[word.lower()]
    for kind in kinds:
        with suppress(KeyError, ValueError):
            return readers[kind](text)
    raise InputError(f"{setting} must be {_KINDS[kinds[-1]]}, not {text!r}")
