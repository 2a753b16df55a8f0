import json
import shutil
from pathlib import Path

import pytest

from jpso_jax.cli import main
from tests.batch.support import chain, rows, write_files
from tests.support import shared_path

FIXTURES = Path(__file__).parent / "fixtures"


def batch(*words):
    try:
        return main(["batch", "--out", "r.jsonl", "--quiet", *words])
    except SystemExit as end:
        return end.code


def test_a_bad_file_is_a_row_and_the_rest_are_solved_and_tabled(capsys):
    write_files({"s/a.json": chain(2, 3), "s/bad.json": chain(-1), "s/README": b"Two projects."})
    Path("s.csv").write_text("instance,lower_bound,upper_bound\na,6,6\n")
    assert batch("s", "--schedules", "1000", "--bounds", "s.csv") == 1
    out, err = capsys.readouterr()
    assert {row["name"]: row["status"] for row in rows()} == {"a": "optimal", "bad": "error"}
    assert "% over critical path" in out
    for message in (
        "error: s/bad.json: ",
        "1 solved, 1 failed, 1 stray file skipped",
        "BELOW THE LOWER BOUND 6",
    ):
        assert message in err
    assert "note: skipped s/README" in err
    assert main(["solve", "s/a.json", "--schedules", "1000", "--json"]) == 0
    (row,) = (row for row in rows() if row["name"] == "a")
    added = {"file", "path", "sha256", "fingerprint", "settings"}
    assert json.loads(capsys.readouterr().out).keys() == row.keys() - added


def test_quiet_leaves_out_where_the_bounds_are_from(capsys):
    file = str(shared_path("data", "j30", "j301_1.sm"))
    assert batch(file) == 0
    out, err = capsys.readouterr()
    assert "% over optimum" in out and err.count("\n") == 1
    assert main(["batch", file, "--out", "r.jsonl"]) == 0 and "optima are from" in capsys.readouterr().err


def test_lists_are_solved_in_every_combination_once():
    write_files({"a.json": chain(2, 3)})
    words = (
        "a.json",
        "--search",
        "jpso",
        "--schedules",
        "900,1e3",
        "--seed",
        "0-1,1",
        "--set",
        "chi=0.3,0.4",
    )
    assert batch(*words) == batch(*words, "--kernel", "cpu") == 0
    found = sorted(
        (row["settings"]["schedules"], row["seed"], row["settings"]["set"]["chi"]) for row in rows()
    )
    assert found == [(n, seed, chi) for n in (900, 1000) for seed in (0, 1) for chi in (0.3, 0.4)]
    for other in (
        ["--set", "gr=0.5"],
        ["--stall", "99"],
        ["--capacity", "crew=1"],
        ["--seconds", "9"],
        ["--splits", "1"],
    ):
        assert batch(*words, *other) == 2
    assert len(rows()) == 8


def test_a_setting_may_be_for_one_of_the_searches():
    write_files({"a.json": chain(2, 3)})
    assert batch("a.json", "--search", "jpso,splice", "--schedules", "1000", "--set", "jpso.chi=0.3,0.4") == 0
    found = sorted((row["search"], row["settings"].get("set", {}).get("chi")) for row in rows())
    assert found == [("jpso", 0.3), ("jpso", 0.4), ("splice", None)]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("absent", "absent"),
        ("--bounds a.json", "not a list of bounds"),
        ("--search jpso --schedules 5", "too small"),
        ("--schedules 5,000", "not 5,000"),
        ("--seed 4-0", "rise"),
        ("--seed -1", "seed"),
        ("--seconds nan", "seconds"),
        ("--search tabu", "tabu"),
        ("--set chi", "NAME=VALUE"),
        ("--set jpso.chi=0.3", "'jpso' is not among the searches: splice"),
        ("--workers 0", "--workers"),
        ("--processes 2", "--coordinator"),
        ("--coordinator 127.0.0.1", "port"),
    ],
)
def test_bad_usage_gets_one_line_and_no_file(words, cause, capsys):
    write_files({"a.json": chain(1)})
    assert batch("a.json", *words.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not Path("r.jsonl").exists()


def test_a_results_file_of_format_1_is_reported_and_resumed(capsys):
    shutil.copytree(FIXTURES, ".", dirs_exist_ok=True)
    assert main(["report", "results-1.jsonl", "--format", "csv"]) == 0
    assert capsys.readouterr().out == Path("report-1.csv").read_text()
    words = ["site", "--out", "results-1.jsonl", "--search", "jpso", "--schedules", "1000", "--seed", "0,1"]
    assert batch(*words, "--set", "chi=0.4") == 1
    assert "4 kept from before, 2 failed" in capsys.readouterr().err
