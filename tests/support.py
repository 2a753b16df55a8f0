"""What several test files need."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def shared_path(*parts):
    """A path under `data` or `cases`, in $JPSO_DATA or else in ../shared.

    The test skips only where neither has that folder. A file that is missing from it is a failure.
    """
    relative = Path(*parts)
    for root in filter(None, (os.environ.get("JPSO_DATA"), ROOT.parent / "shared")):
        if Path(root, relative.parts[0]).is_dir():
            path = Path(root, relative).absolute()
            return path if path.exists() else pytest.fail(f"{path} is missing")
    pytest.skip(f"neither $JPSO_DATA nor ../shared has {relative.parts[0]}/, for {relative}")


def unavailable(reason):
    """Skips the test on a machine that lacks a program. CI installs them all, so there it fails."""
    (pytest.fail if os.environ.get("JPSO_NO_SKIPS") else pytest.skip)(reason)
