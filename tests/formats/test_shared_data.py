"""The public sets beside the checkout. JPSO_ALL_DATA=1 converts every file, not a sample."""

import os

import pytest

from jpso_jax.formats import parse, read
from jpso_jax.formats.project_files import render
from tests.formats.support import content
from tests.support import shared_path

SETS = "j30 j60 j120 patterson rg300 pack_d la_x mm_j10 mm_j20 mm_j30 mmlib50 mmlib100"


@pytest.mark.parametrize("name", SETS.split())
def test_conversion_there_and_back_changes_nothing(name):
    paths = sorted(shared_path("data", name).iterdir())
    for path in paths if os.environ.get("JPSO_ALL_DATA") else paths[:: len(paths) // 3]:
        project = read(path)
        from_json = parse(render(project, ".json"), "other.json")
        assert from_json == project, path
        for kind in (path.suffix, ".csv"):
            assert content(parse(render(from_json, kind), "other")) == content(project), (path, kind)
