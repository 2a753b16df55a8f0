"""The schedules in bench/records.jsonl are feasible, and shorter than the lists that they improve on."""

import csv
import json

import jpso_jax as jp
from tests.support import ROOT, shared_path

RECORDS = [json.loads(line) for line in (ROOT / "bench" / "records.jsonl").read_text().splitlines()]


def test_each_record_is_feasible_and_as_short_as_it_says():
    for record in RECORDS:
        project = jp.read(shared_path("data", "j120", f"{record['instance']}.sm"))
        assert not jp.check(project, record["starts"])
        pairs = zip(record["starts"], project.activities, strict=True)
        assert max(start + activity.modes[0].duration for start, activity in pairs) == record["makespan"]


def test_each_record_beats_the_lists():
    with shared_path("data", "bounds", "j120.csv").open() as file:
        lists = {row["instance"]: row for row in csv.DictReader(file)}
    assert len({record["instance"] for record in RECORDS}) == len(RECORDS) > 0
    for record in RECORDS:
        listed = lists[record["instance"]]
        assert int(listed["lower_bound"]) <= record["makespan"] < record["was"] == int(listed["upper_bound"])
