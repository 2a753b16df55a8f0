import doctest
from importlib import import_module

import pytest

from tests.support import ROOT


@pytest.mark.parametrize("name", ["formats.project_files", "formats.schedules", "plot", "plot.summary"])
def test_the_examples_run(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testmod(import_module(f"jpso_jax.{name}"))
    assert attempted and not failed
