"""`jpso fetch` against a server on this machine. No test reaches the real one."""

import hashlib
import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from jpso_jax.batch.inputs import download
from jpso_jax.cli import main
from jpso_jax.report.benchmarks.sets import SETS, SOURCE, BenchmarkSet
from tests.support import shared_path
from tests.test_layout import SOURCES, imported

FILES = {f"t{number:02}.sm": f"project {number}\n".encode() * 9 for number in range(20)}
TOY = BenchmarkSet(tuple(FILES), hashlib.sha256(b"".join(FILES.values())).hexdigest(), "Someone", "data/toy")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix(f"/mirror/{SOURCE}/data/toy/")
        self.server.asked.append(name)
        if (content := self.server.files.get(name)) is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[:5] if name in self.server.cut else content)

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 64


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    with Server(("127.0.0.1", 0), Handler) as server:
        server.files, server.cut, server.asked = dict(FILES), set(), []
        monkeypatch.setenv("JPSO_MIRROR", f"http://me:secret@127.0.0.1:{server.server_port}/mirror/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(download, "RETRIES", 0)
        monkeypatch.setitem(SETS, "toy", TOY)
        monkeypatch.chdir(tmp_path)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def held(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def error(capsys):
    out, err = capsys.readouterr()
    assert not out and "secret" not in err and "Traceback" not in err
    return err.splitlines()[-1].removeprefix("jpso: error: ")


def test_a_batch_says_how_to_get_a_set_that_is_missing(server, capsys):
    assert main(["batch", "toy/", "--out", "r.jsonl"]) == 2
    assert error(capsys).endswith("; jpso fetch toy downloads that set") and not server.asked


def test_a_set_arrives_whole_and_is_not_downloaded_twice(server, capsys):
    assert main(["fetch", "TOY/,toy", "--to", "a/b"]) == 0
    out, err = capsys.readouterr()
    assert out == "a/b/toy: 20 files, 20 downloaded, digest checked\n  Cite Someone.\n" and "20/20" in err
    assert held("a/b/toy") == FILES and os.listdir("a/b") == ["toy"]
    Path("plain").touch()
    assert os.stat("a/b/toy/t00.sm").st_mode == os.stat("plain").st_mode
    assert main(["fetch", "toy", "--to", "a/b"]) == 0 and "already there" in capsys.readouterr().out
    os.remove("a/b/toy/t07.sm")
    assert main(["fetch", "toy", "--to", "a/b"]) == 0 and held("a/b/toy") == FILES
    assert sorted(server.asked) == sorted([*FILES, "t07.sm"])


def test_a_cut_download_resumes_and_shows_no_part_of_the_set(server, capsys):
    server.cut.add("t19.sm")
    assert main(["fetch", "toy"]) == 1 and not os.path.exists("toy")
    assert error(capsys).endswith("t19.sm: the connection was cut; the same command resumes")
    server.cut.clear(), server.asked.clear()
    assert main(["fetch", "toy"]) == 0 and held("toy") == FILES and os.listdir() == ["toy"]
    assert "t19.sm" in server.asked and len(server.asked) <= download.AT_A_TIME


@pytest.mark.parametrize("left", [b"proj", b""])
def test_what_a_crash_left_half_written_is_downloaded_again(left):
    os.mkdir(".toy.download")
    for name in ("t03.sm", "tmp1234"):
        Path(".toy.download", name).write_bytes(left)
    assert main(["fetch", "toy"]) == 0 and held("toy") == FILES and os.listdir() == ["toy"]


def test_a_changed_file_is_set_aside_and_others_are_left_alone(capsys):
    os.mkdir("toy")
    Path("toy/notes.txt").write_bytes(b"mine")
    for edit in (b"first", b"second"):
        Path("toy/t05.sm").write_bytes(edit)
        assert main(["fetch", "toy"]) == 0 and held("toy") == FILES | {"notes.txt": b"mine"}
        assert (
            "1 file in toy differed from the set; what was there is kept at .toy." in capsys.readouterr().err
        )
    assert held(".toy.replaced") == {"t05.sm": b"first", "t05.sm.1": b"second"}


def test_files_with_another_digest_change_nothing(server, capsys):
    os.mkdir("toy")
    Path("toy/t05.sm").write_bytes(b"mine")
    server.files["t11.sm"] += b" "
    assert main(["fetch", "toy"]) == 1 and "do not have the set's SHA-256 digest" in error(capsys)
    assert held("toy") == {"t05.sm": b"mine"} and os.listdir() == ["toy"]


def test_a_server_that_lacks_the_set_or_is_down_is_soon_given_up(server, capsys):
    server.files.clear()
    assert main(["fetch", "toy"]) == 1 and "answered 404 Not Found; check JPSO_MIRROR" in error(capsys)
    assert len(server.asked) <= download.AT_A_TIME
    server.shutdown(), server.server_close()
    assert main(["fetch", "toy"]) == 1 and "cannot reach the server (Connection refused)" in error(capsys)
    assert os.listdir() == []


def test_bad_usage_is_refused_before_any_download(server, capsys, monkeypatch):
    Path("toy").write_bytes(b"mine")
    for words, message in (
        (["toy", "rg30"], "there is no set 'rg30' to fetch (did you mean rg300?); choose from j30, "),
        (["toy"], "toy: it is not a folder"),
        (["toy", "--to", "toy"], "toy/toy: cannot put the set there: Not a directory"),
    ):
        assert main(["fetch", *words]) == 2 and error(capsys).startswith(message)
    monkeypatch.setenv("JPSO_MIRROR", "my/folder")
    assert main(["fetch", "toy", "--to", "a"]) == 2 and "JPSO_MIRROR must be an http" in error(capsys)
    assert server.asked == [] and held(".") == {"toy": b"mine"}


def test_a_folder_that_may_not_be_written_is_named(capsys, monkeypatch):
    def refuse(**_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("tempfile.NamedTemporaryFile", refuse)  # root may write anywhere
    assert main(["fetch", "toy"]) == 2
    assert error(capsys) == "toy: cannot put the set there: Permission denied; choose another --to"


@pytest.mark.parametrize("name", sorted(SETS.keys() - {"j90"}))
def test_the_table_has_each_set_s_files_and_digest(name):
    folder = shared_path("data", name)
    assert SETS[name].files == tuple(sorted(os.listdir(folder)))
    assert SETS[name].matches(lambda file: (folder / file).read_bytes())


@pytest.mark.parametrize(
    ("name", "folder", "there"),
    [
        ("jobshop", "jobshop/data", lambda file: "taillard/" * file.startswith("ta") + file),
        ("flexible", "flexible-jobshop/data/Brandimarte", lambda file: file.replace("mk", "Mk")),
        ("storage", "rcpsp-cpr/data", SETS["storage"].paths.get),
        ("tardiness", "rcpsp-wet", str),
    ],
)
def test_a_file_may_have_another_path_on_the_server(name, folder, there, server):
    files = held(shared_path("data", name))
    server.files = {
        f"/mirror/{SETS[name].source}/{folder}/{there(file)}": data for file, data in files.items()
    }
    assert main(["fetch", name]) == 0 and held(name) == files


def test_the_storage_files_have_their_source_s_paths():
    assert SETS["storage"].paths["pack_d_005.rcp"] == "Pack_d_ConsProd/ConsProd_Pack005.rcp"
    assert SETS["storage"].paths["ksd30_j303_10.rcp"] == "KSD30_ConsProd/ConsProd_j303_10.rcp"


def test_no_other_module_downloads():
    wanted = {"pooch", "requests", "urllib.request", "http.client", download.__name__}
    users = {name for name, path in SOURCES.items() if wanted & set(imported(path))}
    assert users == {download.__name__, "jpso_jax.cli.fetch"}
