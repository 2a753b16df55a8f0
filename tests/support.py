"""What several test files need."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def shared_path(*parts):
    """A path in the folder of public data, which JPSO_DATA names; skips the test where it is absent."""
    path = Path(os.environ.get("JPSO_DATA") or ROOT.parent / "shared", *parts)
    if not path.exists():
        pytest.skip(f"$JPSO_DATA/{'/'.join(parts)} is absent")
    return path


def unavailable(reason):
    """Skips the test on a machine that lacks a program. CI installs them all, so there it fails."""
    (pytest.fail if os.environ.get("JPSO_NO_SKIPS") else pytest.skip)(reason)
