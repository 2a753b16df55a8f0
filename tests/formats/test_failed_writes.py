"""A full disk gives one line and exit status 2, and spoils no file."""

import os
import subprocess
import sys

import pytest

from jpso_jax.formats import PROJECT_KINDS, SCHEDULE_KINDS, write, write_schedule
from jpso_jax.model.errors import InputError
from jpso_jax.plot import PICTURES, draw
from tests.batch.test_resume import disk_of
from tests.formats.support import FIXTURES, SITE, result

CHECK = ["check", FIXTURES / "format1-project.csv", FIXTURES / "format1-result.json"]
needs_a_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")


def jpso(words, redirection):
    command = ["sh", "-c", f'"$@" {redirection}', "sh", sys.executable, "-m", "jpso_jax", *words]
    done = subprocess.run(command, capture_output=True, text=True)
    return done.returncode, done.stderr


@needs_a_full_device
@pytest.mark.parametrize("words", [CHECK, ["--help"]], ids=["check", "help"])
def test_a_full_standard_output_is_one_line(words):
    message = "jpso: error: standard output: cannot write it: No space left on device\n"
    assert jpso(words, ">/dev/full") == (2, message)
    assert jpso(words, ">/dev/full 2>&1") == (2, "")


@needs_a_full_device
@pytest.mark.parametrize("redirection", ["2>/dev/full", ">&- 2>&-"])
def test_a_message_that_cannot_be_shown_costs_no_file(redirection, tmp_path):
    assert jpso(["generate", tmp_path / "plan.json"], redirection) == (0, "")
    assert '"activities"' in (tmp_path / "plan.json").read_text()


@pytest.mark.parametrize(
    ("writer", "kind"),
    [
        *((write, kind) for kind in PROJECT_KINDS),
        *((write_schedule, kind) for kind in SCHEDULE_KINDS),
        *((draw, kind) for kind in PICTURES),
    ],
)
def test_every_writer_reports_a_full_disk_and_keeps_the_old_file(writer, kind, tmp_path):
    what, path = SITE if writer is write else result(), tmp_path / f"out{kind}"
    writer(what, path)
    old = path.read_bytes()
    with pytest.raises(InputError, match=f"out{kind}: cannot write it: File too large"), disk_of(20):
        writer(what, path)
    assert path.read_bytes() == old and os.listdir(tmp_path) == [path.name]
