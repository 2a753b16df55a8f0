"""Every text format, saved in the ways that editors and Windows save text."""

import subprocess
import sys

import pytest

from jpso_jax.formats import NotAProject, read
from jpso_jax.formats.files import MAX_BYTES
from jpso_jax.formats.text import decode
from jpso_jax.model.errors import InputError
from tests.formats.support import FIXTURES, NUMBERED_SITE, SHED, SITE, content, fixture, parsed, refusal

SAMPLES = {
    "site.sm": NUMBERED_SITE,
    "site.rcp": NUMBERED_SITE,
    "site.dzn": NUMBERED_SITE,
    "site.csv": SITE,
    "format1-project.json": SHED,
    "format1-project.csv": SHED,
}
SAVINGS = {
    "plain": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "doubled cr": lambda text: text.replace("\n", "\r\r\n"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \t\n\n"),
    "no last newline": str.rstrip,
    "dos end": lambda text: text + "\x1a",
    "comments": lambda text: "# Süd, 1 2 3 4\n" + text + "// the end\n",
    "code block": lambda text: f"```text\n{text}```\n",
    "windows": lambda text: ("# Süd – 5 €\n" + text).encode("cp1252"),
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_any_saving_and_any_extension_give_the_same_project(saving):
    for name, project in SAMPLES.items():
        for label in (name, name.upper(), "plan", "plan.txt", "plan.sm", "plan.json", "plan.xlsx"):
            assert content(parsed(SAVINGS[saving](fixture(name)), label)) == content(project), (name, label)


@pytest.mark.parametrize("name", ["site.sm", "site.rcp", "site.dzn", "modes.mm", "format1-project.json"])
def test_a_file_cut_anywhere_is_refused_or_whole(name):
    text = fixture(name)
    whole = parsed(text, name)
    for end in range(len(text)):
        try:
            assert parsed(text[:end], name) == whole
        except NotAProject:
            pytest.fail(f"cut at {end}, it passes for a stray file")
        except InputError:
            pass


def test_the_name_is_the_files_unless_it_states_one():
    assert read(FIXTURES / "site.sm").name == "site"
    assert read(FIXTURES / "format1-project.json").name == "shed"


@pytest.mark.parametrize(
    ("label", "data"),
    [
        ("README.md", "# Data\n\nSome projects, by id and by duration.\n"),
        ("bounds.csv", "instance,lower,upper\nj301_1,43,43\n"),
        ("result.json", fixture("format1-result.json")),
        ("schedule.csv", fixture("format1-schedule.csv")),
        ("picture.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0"),
        ("._site.sm", b"\0\x05\x16\x07\0\x02\0\0Mac OS X" + bytes(100) + b"x"),
        ("__init__.py", ""),
    ],
)
def test_a_stray_file_is_told_from_a_faulty_project(label, data):
    with pytest.raises(NotAProject):
        parsed(data, label)


@pytest.mark.parametrize("data", ["", "id,duration\na\0,3\n", b"PK\x03\x04 cut short", b"\xff\xfei\0d"])
def test_a_damaged_project_is_not_a_stray_file(data):
    with pytest.raises(InputError) as caught:
        parsed(data)
    assert not isinstance(caught.value, NotAProject)


def test_a_missing_file_a_folder_and_a_huge_file_are_refused(tmp_path):
    with open(tmp_path / "huge.sm", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    for name, cause in (("gone.sm", "No such file"), ("", "it is a folder"), ("huge.sm", "limit of 64 MiB")):
        with pytest.raises(InputError, match=cause):
            read(tmp_path / name)


def test_capacities_are_overridden_in_any_format():
    assert [r.capacity for r in parsed(fixture("site.sm"), **{"r 1": 9}).resources] == [9, 1]
    assert parsed(fixture("format1-project.json"), crew=3).resources[0].steps == ((0, 3), (10, 0), (12, 4))
    assert "did you mean 'crew'" in refusal(fixture("site.csv"), crw=3)
    assert "demands 3 of 'crew', whose capacity is 2" in refusal(fixture("site.csv"), crew=2)


def test_checking_imports_nothing_heavy():
    files = [str(FIXTURES / name) for name in ("format1-project.csv", "format1-result.json")]
    code = f"import sys, jpso_jax.cli as c; assert c.main(['check', *{files}]) == 0; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"jax", "numpy", "openpyxl", "matplotlib"} & set(modules.split())


@pytest.mark.parametrize(
    "name", ["é", "€5", "Ã©", "½µ²", "ß°×", "стена", "基礎工事", "حفر", "👩‍🔬", "\x1b[32m"]
)
def test_ids_never_change_the_encoding_that_is_found(name):
    short, long = f"id,duration\n{name},2\n", "id,duration\n" + f"{name * 4},2\n" * 200
    for encoding in ["utf-8", "utf-8-sig", "utf-16", "utf-32"] + ["cp1252"] * (name in "é €5 ½µ² ß°×"):
        assert (decode(short.encode(encoding)), decode(long.encode(encoding))) == (short, long), encoding
    for text in (short, short.replace("\n", " ")):
        assert decode(text.encode("utf-16-le")) == decode(text.encode("utf-16-be")) == text


@pytest.mark.parametrize("data", [b"\xef\xbb\xbfid,days\nS\xfcd,1\n", "id,days\n".encode("utf-16")[:-1]])
def test_text_that_breaks_its_own_mark_is_refused(data):
    assert refusal(data).startswith("it is damaged: it begins as UTF")
