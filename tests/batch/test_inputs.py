import gzip
import os
import tarfile
import zipfile
from pathlib import Path

import pytest

from jpso_jax.batch.inputs import archives
from jpso_jax.formats import read
from jpso_jax.model.errors import InputError
from tests.batch.support import chain, outcomes, run_batch, write_archive, write_files
from tests.support import shared_path

KINDS = ["zip", "tgz", "tar", "tar.gz", "tar.bz2", "tar.xz"]
STRAYS = {
    "README": b"Forty projects, from our site.\n",
    "README.md": b"# Format\n\njobs (incl. supersource/sink) comes first\n",
    "logo.png": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "settings.json": b'{"theme": "dark"}',
    "j30opt.sm": b"Paramter Instance Makespan CPU-Time[sec.]\n1 1 43 0.30\n",
    "bounds.csv": b"instance,lower_bound,upper_bound\na,1,2\n",
    "._a.json": b"\0\5\x16\7",
}


def test_equal_names_stay_distinct_and_a_file_reached_twice_counts_once():
    write_files({"one/a.json": chain(1), "one/deep/a.json": chain(2), "two/a.json": chain(3)})
    os.symlink("..", "one/deep/loop")
    assert run_batch("one", "two/a.json", "./one/a.json", os.path.abspath("two")) == {"solved": 3}
    assert outcomes() == {"one/a.json": 1, "one/deep/a.json": 2, "two/a.json": 3}


@pytest.mark.parametrize("place", ["set", "set.zip", "set.tgz"])
def test_stray_files_are_skipped_and_counted(place):
    files = STRAYS | {"a.json": chain(4)}
    if place == "set":
        write_files({f"set/{name}": data for name, data in files.items()})
    else:
        write_archive(place, files)
    assert run_batch(place) == {"solved": 1, "skipped": len(STRAYS)}
    assert run_batch(place) == {"kept": 1, "skipped": len(STRAYS)}
    assert outcomes() == {f"{place}/a.json": 4}


def test_a_broken_project_is_an_error_and_never_a_stray():
    broken = {
        "empty.sm": b"",
        "binary.rcp": b"\1\0\2\3" * 9,
        "cut.json": chain(1, 2)[:-9],
        "minus.json": chain(-1),
    }
    write_files({f"set/{name}": data for name, data in (broken | {"good.json": chain(2)}).items()})
    os.symlink("nowhere", "set/dead.sm")
    assert run_batch("set") == {"solved": 1, "failed": 5}
    for name in [*broken, "dead.sm"]:
        assert outcomes()[f"set/{name}"].startswith(f"set/{name}: ")


def test_a_stray_that_is_named_is_an_error():
    write_files(STRAYS)
    assert run_batch("README") == {"failed": 1}


def test_the_results_file_may_lie_among_the_inputs():
    write_files({"a.json": chain(1)})
    assert run_batch(".") == {"solved": 1}
    assert run_batch(".") == {"kept": 1}
    assert run_batch(".", out="other.jsonl") == {"solved": 1, "skipped": 1}


@pytest.mark.parametrize(
    ("path", "cause"), [("absent", "No such file"), ("pipe", "ordinary"), ("set", "no project")]
)
def test_nothing_to_solve_is_refused_and_leaves_no_file(path, cause):
    write_files({"set/README": b"Nothing here."})
    os.mkfifo("pipe")
    os.mkfifo("set/pipe.sm")
    with pytest.raises(InputError, match=f"^{path}: .*{cause}"):
        run_batch(path)
    assert not os.path.exists("r.jsonl")


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize("kind", KINDS)
def test_archives_are_read_in_memory(kind):
    os.mkdir("in")
    names = ["./x/a.json", "y/a.json", "../up.json", "y/a.json"]
    write_archive(f"in/set.{kind}", [(name, chain(length)) for length, name in enumerate(names, 1)])
    run_batch("in")
    inside = {"x/a.json": 1, "y/a.json": 2, "up.json": 3, "#2/y/a.json": 4}
    assert outcomes() == {f"in/set.{kind}/{name}": length for name, length in inside.items()}
    assert sorted(map(str, Path().rglob("*"))) == ["in", f"in/set.{kind}", "r.jsonl"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_truncated_archive_is_one_error_until_it_is_mended(kind):
    files = {f"{i}.json": chain(*range(i)) for i in range(20)}
    write_files({"a.json": chain(1)})
    write_archive(name := f"set.{kind}", files)
    os.truncate(name, 4096 if kind == "tar" else os.path.getsize(name) // 2)
    assert run_batch(name, "a.json") == {"solved": 1, "failed": 1}
    assert outcomes()[name].startswith(f"{name}: cannot read the archive")
    write_archive(name, files)
    assert run_batch(name, "a.json") == {"solved": 20, "kept": 1}
    assert name not in outcomes()


def test_a_changed_digit_is_caught_by_the_checksum():
    write_archive("set.tar", {"a.json": chain(7)})
    packed = gzip.compress(Path("set.tar").read_bytes(), compresslevel=0)
    with zipfile.ZipFile("set.zip", "w") as archive:
        archive.writestr("a.json", chain(7))
    for name, data in {"set.tgz": packed, "set.zip": Path("set.zip").read_bytes()}.items():
        Path(name).write_bytes(data.replace(b'"duration": 7', b'"duration": 1'))
    assert run_batch("set.tgz", "set.zip") == {"failed": 2}
    assert all("CRC" in error for error in outcomes().values())


def test_a_download_that_was_already_gunzipped_is_read():
    write_archive("set.tar", {"a.json": chain(7)})
    os.rename("set.tar", "set.tgz")
    assert run_batch("set.tgz") == {"solved": 1}


@pytest.mark.parametrize("kind", ["zip", "tgz"])
def test_unpacked_size_is_limited(kind, monkeypatch):
    write_archive(f"set.{kind}", {"big.sm": b" " * 3 * 2**20, "a.json": chain(1)})
    monkeypatch.setattr("jpso_jax.formats.files.MAX_BYTES", 2**20)
    assert run_batch(f"set.{kind}") == {"solved": 1, "failed": 1}
    assert "limit of 1 MiB" in outcomes()[f"set.{kind}/big.sm"]
    monkeypatch.setattr(archives, "MAX_UNPACKED", 2 * 2**20)
    assert run_batch(f"set.{kind}", out="s.jsonl") == {"failed": 1}
    assert "more than 2 MiB" in outcomes("s.jsonl")[f"set.{kind}"]


def test_a_tar_header_counts_towards_the_limit(monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED", 2**20)
    write_archive("set.tgz", {"a" * 2**21: b""})
    run_batch("set.tgz")
    assert "more than 1 MiB" in outcomes()["set.tgz"]


def test_links_and_archives_inside_an_archive_are_not_followed():
    write_files({"outside.json": chain(1)})
    write_archive("inner.zip", {"a.json": chain(1)})
    os.symlink("outside.json", "link.json")
    with tarfile.open("set.tgz", "w:gz") as archive:
        archive.add("link.json")
        archive.add("inner.zip")
    assert run_batch("set.tgz") == {"failed": 1, "skipped": 1}
    assert "inside an archive" in outcomes()["set.tgz/inner.zip"]


def test_psplib_as_it_ships():
    assert run_batch(str(shared_path("data", "psplib"))) == {"solved": 480, "skipped": 1}


SEVEN = {f"{i}.json": chain(i + 1) for i in range(7)}


@pytest.mark.parametrize("name", ["set.tar", "set.tgz"])
@pytest.mark.parametrize("header", [bytes(512), b"x" * 512, bytes(1024)], ids=["zeros", "noise", "end mark"])
def test_a_damaged_header_in_the_middle_is_not_the_end(name, header):
    write_archive("set.tar", SEVEN)
    data = bytearray(Path("set.tar").read_bytes())
    data[3072 : 3072 + len(header)] = header
    Path(name).write_bytes(data if name == "set.tar" else gzip.compress(data))
    assert run_batch(name) == {"failed": 1}
    assert outcomes()[name] == f"{name}: cannot read the archive: it is cut short or damaged, at byte 3,072"


def test_an_old_tar_may_fill_its_last_record_with_leftovers():
    write_archive("set.tar", {f"{i}.json": chain(1) for i in range(12)})
    data = Path("set.tar").read_bytes()
    end = 13 * 1024  # twelve headers with their files, and two empty blocks
    Path("set.tar").write_bytes(data[:end] + data[end - tarfile.RECORDSIZE : tarfile.RECORDSIZE])
    assert len(list(archives.members("set.tar"))) == 12
    Path("set.tar").write_bytes(data[:end] + data[: len(data) - end])
    assert run_batch("set.tar") == {"failed": 1}


def test_a_download_that_ends_in_zeros_is_not_whole():
    write_archive("set.tar", {f"{i}.json": chain(1) for i in range(30)})
    data = Path("set.tar").read_bytes()
    Path("set.tar").write_bytes(data[:3072].ljust(len(data), b"\0"))
    assert run_batch("set.tar") == {"failed": 1}


def test_a_cut_zip_is_not_taken_for_the_workbook_inside():
    write_archive("inner.zip", {"xl/workbook.xml": b"<workbook/>"})
    with zipfile.ZipFile("set.zip", "w") as archive:
        archive.writestr("a.json", chain(1))
        archive.write("inner.zip", "b.xlsx")
    os.truncate("set.zip", os.path.getsize("set.zip") - 30)
    assert run_batch("set.zip") == {"failed": 1}


@pytest.mark.parametrize("kind", ["zip", "tgz", "tar.bz2", "tar.xz"])
def test_damage_anywhere_gives_an_error_or_every_file(kind):
    write_archive(name := f"set.{kind}", files := dict(list(SEVEN.items())[:3]))
    whole, refused = Path(name).read_bytes(), 0
    for at in range(len(whole)):
        flipped = whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1 :]
        for data in (whole[:at], flipped, whole[:at] + bytes(8) + whole[at + 8 :]):
            Path(name).write_bytes(data)
            try:
                assert {member.name: member.read() for member in archives.members(name)} == files, at
            except InputError:
                refused += 1
    assert refused > 2 * len(whole)


@pytest.mark.parametrize("kind", KINDS)
def test_an_archive_in_place_of_one_project_is_named(kind):
    write_archive(f"set.{kind}", SEVEN)
    with pytest.raises(InputError, match=r"it is an archive, .* to jpso batch"):
        read(f"set.{kind}")
