"""Every public name explains itself, and every example runs."""

import doctest
import inspect
import re
from dataclasses import fields, is_dataclass
from importlib import import_module

import pytest

import jpso_jax as jp
from tests.support import ROOT
from tests.test_layout import SOURCES


def public(module):
    for name in module.__all__:
        if inspect.ismodule(thing := getattr(module, name)):
            yield from public(thing) if hasattr(thing, "__all__") else ()
        elif callable(thing):
            yield name, thing
        if inspect.isclass(thing):
            for member, value in inspect.getmembers(thing):
                function = getattr(value, "fget", getattr(value, "func", value))
                ours = (getattr(function, "__module__", None) or "").startswith("jpso_jax")
                if ours and inspect.isroutine(function) and not member.startswith("_"):
                    yield f"{name}.{member}", function


def arguments(thing):
    if thing is jp.Arrays:  # the other fields are internal
        return ["durations", "demands", "capacities"]
    if inspect.isclass(thing):
        return [one.name for one in fields(thing)] if is_dataclass(thing) else getattr(thing, "_fields", ())
    return inspect.signature(thing).parameters.keys() - {"self"}


def test_each_public_name_has_a_docstring_that_names_its_arguments():
    names, faults = dict(public(jp)), []
    assert {"solve", "simulate", "Record.decode", "Splice.step", "Project.horizon"} <= names.keys()
    for hook in ("Splice.tuned", "Result.html_view"):  # the package calls these, and users do not
        names.pop(hook, None)
    for name, thing in names.items():
        text = thing.__doc__ or ""
        if not text or text.startswith(f"{name}("):  # a dataclass without one shows its signature
            faults.append(name)
        wanted = (one for one in arguments(thing) if not one.startswith("_"))
        faults += [f"{name}: {one}" for one in wanted if not re.search(rf"\b{one}\b", text)]
    assert faults == []


def test_help_shows_array_like_by_its_name():
    """It takes `from __future__ import annotations` in the name's module."""
    signatures = {name: str(inspect.signature(thing)) for name, thing in public(jp) if name != "InputError"}
    assert "keys: 'ArrayLike'" in signatures["decode"]
    assert [name for name, text in signatures.items() if "numpy." in text] == []


def test_the_changelog_and_the_citation_have_this_version():
    assert f"\n## {jp.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")
    assert f"\nversion: {jp.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.parametrize(
    "name", sorted(name for name, path in SOURCES.items() if ">>>" in path.read_text("utf-8"))
)
def test_the_examples_run(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testmod(import_module(name))
    assert attempted and not failed
