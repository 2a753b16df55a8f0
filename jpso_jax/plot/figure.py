"""What every matplotlib picture shares: its style, its fonts and the way that it is saved."""

import io
import logging
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import matplotlib.style
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.transforms import offset_copy

from jpso_jax.formats.files import FilePath, atomic_write
from jpso_jax.plot.chart import COLOURS

FONT = "DejaVu Sans"  # comes with matplotlib
DOTS_AN_INCH, LEGEND_COLUMNS = 130, 7
METADATA: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None, "Creator": "jpso-jax"}}
STYLE: dict[str, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # an id such as $x^$ is not a formula
    "text.color": COLOURS["ink"],
    "svg.fonttype": "none",  # text stays searchable, in the viewer's fonts
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.hashsalt": "jpso",  # the same picture is the same bytes
    "axes.axisbelow": True,
    "axes.edgecolor": COLOURS["faint"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "grid.color": COLOURS["grid"],
    "legend.frameon": False,
}


@contextmanager
def picture(path: FilePath, size: tuple[float, float], texts: Iterable[str]) -> Iterator[Figure]:
    """A figure to draw on, saved on leaving. `texts` are the user's, and may need further fonts."""
    kind = Path(path).suffix.lower()[1:]
    families, missing = _fonts(set("".join(texts)))
    style = {**STYLE, "font.family": [*families, "sans-serif"]}
    with matplotlib.style.context(["default", style]), _quiet_fonts():
        figure, data = Figure(figsize=size), io.BytesIO()
        yield figure
        metadata = METADATA.get(kind)
        figure.savefig(
            data, format=kind, dpi=DOTS_AN_INCH, bbox_inches="tight", pad_inches=0.15, metadata=metadata
        )
    atomic_write(path, data.getvalue())
    if missing and kind != "svg":
        sample = "".join(sorted(missing)[:5])
        note = "%s: note: no installed font has %r; an .svg or .html file uses the viewer's fonts"
        logging.getLogger("jpso_jax").warning(note, path, sample)


def legend_above(axes: Axes, handles: Sequence[Artist], points: float = 0) -> int:
    """Returns the number of its lines."""
    raised = offset_copy(axes.transAxes, cast(Figure, axes.figure), 0, points, "points")
    lines = max(-(-len(handles) // LEGEND_COLUMNS), 1)
    axes.legend(
        handles=handles, loc="lower left", bbox_to_anchor=(0, 1), bbox_transform=raised, fontsize=8,
        ncols=max(-(-len(handles) // lines), 1), borderpad=0, handlelength=1.5, columnspacing=1.2,
        handletextpad=0.5,
    )  # fmt: skip
    return lines


@contextmanager
def _quiet_fonts() -> Iterator[None]:
    """Matplotlib would complain of each missing glyph, and of each fallback font that has no bold."""
    logger = logging.getLogger("matplotlib.font_manager")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            yield
    finally:
        logger.setLevel(level)


def _fonts(characters: set[str]) -> tuple[list[str], set[str]]:
    """Installed font families that between them hold the characters, and the characters left over."""
    families = [FONT]
    missing = _lacking(font_manager.findfont(FONT), characters - {"\n"})
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        if not missing:
            break
        if font.name not in families and font.style == "normal" and "Last Resort" not in font.name:
            left = _lacking(font.fname, missing)
            if left != missing:
                families, missing = [*families, font.name], left
    return families, missing


def _lacking(font_file: str, characters: set[str]) -> set[str]:
    try:
        font = FT2Font(font_file)
    except (OSError, RuntimeError):  # matplotlib's list of fonts outlives the files
        return characters
    return {character for character in characters if not font.get_char_index(ord(character))}
