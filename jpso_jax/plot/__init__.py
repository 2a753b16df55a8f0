"""Results as text, pictures and pages. Nothing here imports matplotlib until a picture needs it."""

from importlib.util import find_spec
from os import PathLike
from pathlib import Path

from jpso_jax.model.errors import InputError
from jpso_jax.model.result import Result

IMAGES = (".png", ".svg")
PICTURES = (*IMAGES, ".html")


def check_picture(
    path: str | PathLike[str], suffixes: tuple[str, ...] = PICTURES, source: str | PathLike[str] | None = None
) -> None:
    """Raises `InputError` unless a picture can be written there, so that no search is run in vain."""
    from jpso_jax.formats import check_output

    check_output(path, source, suffixes)
    if Path(path).suffix.lower() in IMAGES and find_spec("matplotlib") is None:
        other = ", or write an .html page, which needs none" if ".html" in suffixes else ""
        raise InputError(f"{path}: this picture needs the extra 'plot': pip install matplotlib{other}")


def draw(result: Result, path: str | PathLike[str]) -> None:
    """Writes the schedule as a Gantt chart above the use of each resource: PNG, SVG or an HTML page."""
    check_picture(path)
    if Path(path).suffix.lower() in IMAGES:
        from jpso_jax.plot.gantt import draw_gantt

        draw_gantt(result, path)
    else:
        from jpso_jax.plot.page import write_page

        write_page(result, path)


def notebook_html(result: Result) -> str:
    """What a notebook shows for a result."""
    from jpso_jax.plot.page import framed_page

    return framed_page(result)
