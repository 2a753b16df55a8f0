"""Results as text, pictures and pages. Nothing here imports matplotlib until a picture needs it."""

import re
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from jpso_jax.formats.files import FilePath, atomic_write, check_output, check_replaceable
from jpso_jax.model.errors import InputError
from jpso_jax.model.result import Result
from jpso_jax.plot.page import notebook_html, page_of

IMAGES = (".png", ".svg", ".pdf")
PICTURES = (*IMAGES, ".html")
_OURS = re.compile(rb"https://matplotlib\.org|content=\"default-src 'none'; style-src")
_OUR_PDF = b"/Creator (jpso-jax)"

Result.html_view = notebook_html


def check_picture(path: FilePath, suffixes: Sequence[str] = PICTURES, source: FilePath | None = None) -> None:
    """Raises `InputError` unless a picture can be written there, so that no search is run in vain."""
    check_output(path, source, suffixes)
    check_replaceable(path, "a chart", lambda data: _OURS.search(data[:2000]) or _OUR_PDF in data)
    if Path(path).suffix.lower() in IMAGES and find_spec("matplotlib") is None:
        other = ", or write an .html page, which needs none" if ".html" in suffixes else ""
        raise InputError(f"{path}: this picture needs the extra 'plot': pip install matplotlib{other}")


def draw(result: Result, path: FilePath) -> None:
    """Draws the schedule as a Gantt chart, with the critical chain marked, above each resource's use.

    An `unknown` result shows its nearest attempt, and an `infeasible` one only the reason. Only a chart is
    replaced, and in one step.

    Args:
        result: What `solve` returned.
        path: Ends in `.png`, `.svg` or `.pdf`, which need the extra `plot`, or in `.html` for one page that
            explains the plan, and loads nothing from anywhere.

    Raises:
        InputError: The extension is another, the extra is missing, or the file cannot be written.

    Example:
        >>> import tempfile
        >>> import jpso_jax as jp
        >>> from jpso_jax.plot import draw
        >>> result = jp.solve(jp.read("examples/house.csv"))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     draw(result, f"{folder}/house.html")
    """
    check_picture(path)
    if Path(path).suffix.lower() not in IMAGES:
        return atomic_write(path, page_of(result))
    from jpso_jax.plot.gantt import draw_gantt  # matplotlib is an extra

    draw_gantt(result, path)
