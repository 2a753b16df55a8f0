"""A result that the first release pickled, with its project, opens whole."""

import pickle
from dataclasses import replace

import jpso_jax as jp
from jpso_jax.formats import result_record
from tests.released.test_format1 import FOLDER


def test_a_pickled_result_and_its_project_open():
    result = pickle.loads((FOLDER / "result.pickle").read_bytes())
    assert result.project == replace(result.project) == jp.read(FOLDER / "mixed.json")
    assert not jp.check(result.project, result.starts, result.modes)
    assert result_record(replace(result))["makespan"] == result.finishes.max()
