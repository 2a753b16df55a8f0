import os
import resource
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

from jpso_jax.batch.results.file import ResultsFile
from jpso_jax.batch.results.resume import Runs
from jpso_jax.model.errors import InputError
from tests.batch.support import (
    chain,
    outcomes,
    plain_result,
    rows,
    run_batch,
    write_archive,
    write_files,
)

FILES = {f"set/p{i}.json": chain(i, 1) for i in range(4)}
RIGHT = {f"set/p{i}.json": i + 1 for i in range(4)}
OUT = Path("r.jsonl")


@pytest.fixture
def whole():
    write_files(FILES)
    assert run_batch("set") == {"solved": 4}
    return OUT.read_bytes()


@contextmanager
def disk_of(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_file_cut_anywhere_resumes_to_the_same_bytes(whole):
    first = whole.index(b"\n")
    for size in [
        *range(30),
        *range(first - 3, first + 30),
        *range(0, len(whole), 97),
        len(whole) - 1,
        len(whole),
    ]:
        OUT.write_bytes(whole[:size])
        finished = whole[: size + 1].count(b"\n")
        assert run_batch("set")["solved"] == 4 - finished
        assert OUT.read_bytes() == whole


def test_zeros_left_by_a_power_cut_are_mended(whole):
    OUT.write_bytes(whole[:-50] + bytes(200_000))
    assert run_batch("set") == {"kept": 3, "solved": 1}
    assert OUT.read_bytes() == whole


def test_each_result_is_in_the_file_before_the_next_is_sought():
    written = []

    def solver(project, seed):
        written.append(OUT.read_bytes().count(b"\n"))
        return plain_result(project, seed)

    write_files(FILES)
    assert run_batch("set", solver=solver) == {"solved": 4}
    assert written == [0, 1, 2, 3]


def test_a_full_disk_leaves_whole_lines(whole):
    OUT.unlink()
    with pytest.raises(InputError, match=r"r\.jsonl: cannot write it.*resumes"), disk_of(len(whole) - 100):
        run_batch("set")
    assert len(rows()) == 3
    run_batch("set")
    assert OUT.read_bytes() == whole


def test_a_full_disk_during_a_rewrite_changes_nothing(whole):
    write_files({"set/p0.json": chain(9)})
    with pytest.raises(InputError, match="unchanged"), disk_of(100):
        run_batch("set")
    assert OUT.read_bytes() == whole
    assert sorted(os.listdir()) == ["r.jsonl", "set"]


def test_only_a_changed_file_is_solved_again(whole):
    OUT.chmod(0o640)
    os.utime("set/p0.json", (0, 0))
    write_files({"set/p1.json": chain(8, 1)})
    assert run_batch("set") == {"kept": 3, "solved": 1}
    assert outcomes() == RIGHT | {"set/p1.json": 9}
    assert OUT.stat().st_mode & 0o777 == 0o640


def test_only_a_changed_member_is_solved_again():
    write_archive("s.tgz", FILES)
    run_batch("s.tgz")
    write_archive("s.tgz", {"new.json": chain(5)} | FILES | {"set/p2.json": chain(7)})
    assert run_batch("s.tgz") == {"kept": 3, "solved": 2}
    assert outcomes()["s.tgz/set/p2.json"] == 7


def test_an_error_stays_once_until_its_file_is_mended_or_removed(whole):
    write_files({"set/bad.json": chain(-1), "set/worse.json": chain(-2)})
    assert run_batch("set") == {"kept": 4, "failed": 2}
    before = OUT.read_bytes()
    assert run_batch("set") == {"kept": 4, "failed": 2}
    assert OUT.read_bytes() == before
    write_files({"set/bad.json": chain(6)})
    os.unlink("set/worse.json")
    assert run_batch("set") == {"kept": 4, "solved": 1}
    assert outcomes() == RIGHT | {"set/bad.json": 6}


def test_a_failure_of_the_solver_is_a_row_and_is_tried_again():
    def solver(project, seed):
        return MemoryError("no room") if project.name == "p1" else plain_result(project, seed)

    write_files(FILES)
    assert run_batch("set", solver=solver) == {"solved": 3, "failed": 1}
    assert outcomes()["set/p1.json"] == "set/p1.json: MemoryError: no room"
    assert run_batch("set") == {"kept": 3, "solved": 1}
    assert outcomes() == RIGHT


def test_rows_of_other_inputs_are_kept(whole):
    write_files({"more/a.json": chain(2), "more/bad.json": chain(-1)})
    run_batch("more")
    before = OUT.read_bytes()
    os.unlink("set/p0.json")
    assert run_batch("set") == {"kept": 3}
    assert OUT.read_bytes() == before
    assert before.startswith(whole)


def test_another_spelling_of_the_path_resumes(whole, monkeypatch):
    monkeypatch.chdir("set")
    assert run_batch(".", out="../r.jsonl") == {"kept": 4}


@pytest.mark.parametrize("carry", [shutil.move, shutil.copytree])
def test_a_moved_folder_resumes_as_one_set(whole, carry, monkeypatch):
    OUT.write_bytes(whole[:-9])
    carry("set", "elsewhere/set")
    monkeypatch.chdir("elsewhere")
    assert run_batch("set", out="../r.jsonl") == {"kept": 3, "solved": 1}
    assert {row["path"] for row in rows("../r.jsonl")} == set(map(os.path.realpath, FILES))


@pytest.mark.parametrize("deleted", [False, True])
def test_another_file_with_the_same_spelling_replaces_nothing(whole, deleted, monkeypatch):
    write_files({"elsewhere/set/p0.json": chain(9)})
    if deleted:
        shutil.rmtree("set")
    monkeypatch.chdir("elsewhere")
    assert run_batch("set", out="../r.jsonl") == {"solved": 1}
    assert Path("../r.jsonl").read_bytes().startswith(whole)


def test_an_interrupt_keeps_the_finished_results():
    def solver(project, seed):
        if project.name == "p2":
            raise KeyboardInterrupt
        return plain_result(project, seed)

    write_files(FILES)
    with pytest.raises(KeyboardInterrupt):
        run_batch("set", solver=solver)
    assert outcomes() == {"set/p0.json": 1, "set/p1.json": 2}


def test_seeds_can_be_added(whole):
    assert run_batch("set", seeds=(0, 1, 2)) == {"kept": 4, "solved": 8}
    assert len({(row["file"], row["seed"]) for row in rows()}) == 12


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"schedules": 200}, "schedules is 100 there and 200 here"),
        ({"seeds": [1]}, "seed is 0 there and 1 here"),
    ],
)
def test_other_settings_are_refused(whole, options, cause):
    OUT.write_bytes(whole[:-9])
    with pytest.raises(InputError, match=cause):
        run_batch("set", **options)
    assert OUT.read_bytes() == whole[:-9]


@pytest.mark.parametrize(
    "content",
    [
        b"my thesis",
        b"a,b\n1,2\n",
        chain(1),
        b'{"format": 1, "name": "shed", "status": "optimal"}',
        bytes(9),
        b"[]\n",
    ],
)
def test_a_foreign_file_is_refused(content):
    write_files(FILES | {"r.jsonl": content})
    with pytest.raises(InputError, match="not a results file"):
        run_batch("set")
    assert OUT.read_bytes() == content


@pytest.mark.parametrize("out", ["set", "pipe", "absent/r.jsonl", "set/p0.json"])
def test_an_out_that_cannot_hold_results_is_refused(out):
    write_files(FILES)
    os.mkfifo("pipe")
    with pytest.raises(InputError, match=f"^{out}: "):
        run_batch("set", out=out)
    assert Path("set/p0.json").read_bytes() == FILES["set/p0.json"]


def test_other_line_ends_are_not_taken_for_one_torn_line(whole):
    OUT.write_bytes(saved := whole.replace(b"\n", b"\r"))
    with pytest.raises(InputError, match="line 1"):
        run_batch("set")
    assert OUT.read_bytes() == saved


def test_damage_in_the_middle_is_refused(whole):
    OUT.write_bytes(damaged := whole.replace(b"\n", b"\nnotes\n", 1))
    with pytest.raises(InputError, match="line 2"):
        run_batch("set")
    assert OUT.read_bytes() == damaged


def test_a_second_writer_is_refused_even_after_a_rewrite(whole):
    def solver(project, seed):
        for name in ("r.jsonl", "alias.jsonl"):
            with pytest.raises(InputError, match="another jpso batch"):
                run_batch("set", out=name)
        return plain_result(project, seed)

    os.symlink("r.jsonl", "alias.jsonl")
    write_files({"set/p0.json": chain(9)})
    assert run_batch("set", solver=solver) == {"kept": 3, "solved": 1}


def test_a_file_deleted_during_the_run_stops_it():
    def solver(project, seed):
        OUT.unlink()
        return plain_result(project, seed)

    write_files(FILES)
    with pytest.raises(InputError, match="deleted"):
        run_batch("set", solver=solver)


def test_parts_are_merged_without_repeats_once_their_writers_are_gone(whole):
    a, b, c, d = whole.splitlines(keepends=True)
    write_files({"r.jsonl": a + b + c[:40], "r.jsonl.part1": b + c.rstrip(), "r.jsonl.part7": d[:40]})
    with ResultsFile("r.jsonl.part7"), pytest.raises(InputError, match="another jpso batch"):
        run_batch("set")
    assert run_batch("set") == {"kept": 3, "solved": 1}
    assert OUT.read_bytes() == whole
    assert sorted(os.listdir()) == ["r.jsonl", "set"]


def test_rows_resume_under_the_objective_that_they_minimised():
    def key(command, recorded, **fields):
        wanted, stored = ({"objective": name} if name else {} for name in (command, recorded))
        row = {"path": "p", "seed": 0, "status": "feasible", "settings": stored, **fields}
        return Runs([{"seed": 0, "settings": wanted}]).key(row, "r")

    late = {"minimised": "tardiness"}
    assert key("makespan", None) == key("tardiness", None, **late) == key(None, None, **late) == ("p", 0)
    with pytest.raises(InputError, match="objective is tardiness there and makespan here"):
        key("makespan", None, **late)
    with pytest.raises(InputError, match="objective is makespan there and unset here"):
        key(None, "makespan")
