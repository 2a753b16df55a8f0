import json
import subprocess
import sys
from datetime import date
from types import MappingProxyType

import numpy as np
import pytest

import jpso_jax as jp
from tests.formats.support import SHED, changed, fixture, parsed, refusal
from tests.support import ROOT

TEXT = fixture("format1-project.json")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"format": 1,', ""),
        ('"format": 1,', '"Format": 1.0, /* a "remark" [[ */'),
        ('"duration": 3', '"Duration": "3"'),
        ('"release": 5}', '"release": 5.0, "deadline": null,},'),
        ('"type": "FS", ', ""),
        ('"release": 5}', '"release":\xa05, # last "field"\n// and no more\n}'),
        ('"SS"', '"ss"'),
        ("[[10, 0], [12, 4]]", "[[12, 4], [10, 0]]"),
    ],
)
def test_untidy_json_reads_as_the_clean_file(old, new):
    assert parsed(changed(TEXT, old, new)) == SHED


def test_only_ids_and_durations_are_needed_and_numbers_serve_as_ids():
    project = parsed(
        '{"activities": [{"id": 2, "duration": 1, "predecessors": [1]}, {"id": "1", "duration": 4}]}'
    )
    assert [a.id for a in project.activities] == ["2", "1"] and project.critical_path == 5
    assert parsed('{"activities": []}').activities == ()


def test_a_capacity_may_come_from_outside():
    text = changed(TEXT, '"capacity": 4, ', "")
    assert "resource 'crew': the field 'capacity' is missing" in refusal(text)
    assert parsed(text, crew=4) == SHED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"predecessors": ["dig"]', '"predecesors": ["dig"]', "'predecesors'; did you mean 'predecessors'?"),
        ('"resources"', '"resorces"', "did you mean 'resources'?"),
        ('"lag": 2', '"lags": 2', "activity 'roof': unknown field 'lags'"),
        ('["dig"]', '["digg"]', "activity 'pour': its predecessor 'digg' is not an activity"),
        ('["dig"]', '["roof"]', "cycle: 'pour' -> 'roof' -> 'pour'"),
        ('["dig"]', '"dig"', "predecessors must be a list"),
        ('{"crew": 2}', '{"crow": 2}', "did you mean 'crew'?"),
        ('{"crew": 2}', '{"crew": 5}', "activity 'dig': it demands 5 of 'crew'"),
        ('"duration": 3', '"duration": 3.5', "must be a whole number, not 3.5"),
        ('"duration": 3', '"duration": true', "must be a whole number, not true"),
        ('"duration": 3', '"duration": NaN', "must be a whole number, not NaN"),
        ('"duration": 3', '"duration": 3, "duration": 4', "'duration' of 'dig' is given twice"),
        ('"duration": 3, ', "", "activity 'dig': the field 'duration' is missing"),
        ('"duration": 3', '"duration": ' + "9" * 5000, "too many digits"),
        ('"deadline": 20', '"duration": 2', "give one or the other"),
        ('"id": "roof"', '"id": "dig"', "activity 'dig': the id is used twice"),
        ('"SS"', '"SX"', "'SX' is not one of FS, SS, FF, SF"),
        ('"format": 1', '"format": 2, "later": 1', "it has format 2"),
        ('"shed",', '"shed"', "line 4, column 3: not valid JSON"),
        ('"shed"', "[" * 100_000, "nested too deeply"),
        ('"lag": 2', '"maximum lag": 2', "predecessor's 'max_lag'"),
        ('"release": 5', '"preemptive": true', "is written as its 'splits'"),
        ('"release": 5', '"setup_time": 1', "a resource's 'changeovers'"),
        ('"name": "shed"', '"projects": []', "multi-project"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_named(old, new, message):
    assert message in refusal(changed(TEXT, old, new), "plan.json")


def test_what_looks_like_a_comment_in_a_string_stays():
    assert parsed(changed(TEXT, '"shed"', r'"a \" # // /* ,]"')).name == 'a " # // /* ,]'


def test_a_dict_is_read_as_its_file_and_is_left_alone():
    data = json.loads(TEXT)
    assert jp.Project.from_dict(data) == SHED and data == json.loads(TEXT)


def test_a_dict_may_hold_pythons_and_numpys_values():
    crew = MappingProxyType({"id": 7, "capacity": np.int32(2), "changes": np.array([[3, 1]])})
    dig = {"id": "dig", "duration": np.float64(3), "demands": {7: 1}, "release": date(2027, 3, 8)}
    project = jp.Project.from_dict({"start": date(2027, 3, 1), "resources": (crew,), "activities": [dig]})
    assert project.resources == (jp.Resource("7", 2, changes=((3, 1),)),)
    assert project.activities == (jp.Activity("dig", (jp.Mode(3, (1,)),), release=5),)


@pytest.mark.parametrize(
    "text", ["[]", changed(TEXT, '["dig"]', '["roof"]'), changed(TEXT, '"duration": 3', '"duration": NaN')]
)
def test_a_dict_has_the_faults_of_its_file(text):
    with pytest.raises(jp.InputError) as caught:
        jp.Project.from_dict(json.loads(text))
    assert str(caught.value) == f"from_dict: {refusal(text, 'plan.json')}"


def test_what_no_file_could_hold_is_named():
    with pytest.raises(jp.InputError, match=r"JSON cannot hold it: '\{3\}' is a set"):
        jp.Project.from_dict({"activities": [{"id": 1, "predecessors": {3}}]})


def test_from_dict_needs_no_other_import_and_no_jax():
    code = "import sys, jpso_jax; print(jpso_jax.Project.from_dict({'activities': []}), 'jax' in sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert output == "<Project '': 0 activities, 0 resources> False\n"
