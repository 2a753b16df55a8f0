"""The schedules in bench/records.jsonl are feasible, and shorter than the lists that they improve on."""

import json
from collections import Counter

import pytest

import jpso_jax as jp
from jpso_jax.report.benchmarks.best_known import benchmarks
from tests.support import ROOT, shared_path

RECORDS = [json.loads(line) for line in (ROOT / "bench" / "records.jsonl").read_text().splitlines()]
EXTENSIONS = {"j60": "sm", "j120": "sm", "rg300": "rcp", "mplib": "rcmp"}
EXTENSIONS |= dict.fromkeys(("mm_j30", "mmlib50", "mmlib100"), "mm")


@pytest.mark.parametrize("name", sorted({record["set"] for record in RECORDS}))
def test_each_record_is_feasible_and_as_short_as_it_says(name):
    for record in (record for record in RECORDS if record["set"] == name):
        project = jp.read(shared_path("data", name, f"{record['instance']}.{EXTENSIONS[name]}"))
        starts = record["starts"]
        modes = [mode - 1 for mode in record.get("modes", [1] * len(starts))]
        assert not jp.check(project, starts, modes)
        chosen = zip(starts, project.activities, modes, strict=True)
        assert max(start + one.modes[mode].duration for start, one, mode in chosen) == record["makespan"]


def test_each_record_beats_its_list():
    assert RECORDS
    for record in RECORDS:
        (listed,) = (
            one.published for one in benchmarks()[record["set"]] if one.instance == record["instance"]
        )
        assert listed.lower <= record["makespan"] < record["was"] == listed.upper


def test_the_manual_claims_only_the_records_that_stand():
    standing = [record for record in RECORDS if "November 2026" in record["list"]]
    assert Counter(record["set"] for record in standing) == {"j120": 58, "mmlib100": 7}
    assert not any("closed_in" in record for record in standing)
    assert f"for {len(standing)} projects" in (ROOT / "README.md").read_text("utf-8")
