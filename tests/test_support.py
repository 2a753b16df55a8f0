"""A test of the public data skips only where those are absent."""

import pytest

from tests import support


def test_a_missing_file_fails_and_a_wrong_variable_hides_no_data(tmp_path, monkeypatch):
    monkeypatch.setattr(support, "ROOT", tmp_path / "checkout")
    monkeypatch.setenv("JPSO_DATA", str(tmp_path / "elsewhere"))
    with pytest.raises(pytest.skip.Exception):
        support.shared_path("data", "j30")
    (folder := tmp_path / "shared" / "data" / "j30").mkdir(parents=True)
    with pytest.raises(BaseException, match="j31 is missing") as caught:  # a skip must not get through
        support.shared_path("data", "j31")
    assert caught.type is pytest.fail.Exception and support.shared_path("data", "j30") == folder
