"""Many short texts as outlines. Matplotlib takes 2 ms to set each text, and a chart may have thousands."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from jpso_jax.plot.figure import FONT

BASELINE = -0.38  # of the size, below the middle of a row


class Caption(NamedTuple):
    x: float
    y: float
    text: str
    colour: str


def is_plain(text: str) -> bool:
    """Whether its letters are Latin ones, which need no shaping and no further font."""
    return bool(text.strip()) and max(text) < "\u0180"


def draw_outlines(axes: Axes, captions: Sequence[Caption], points: float) -> None:
    """Each begins at its place in the data. The picture does not grow to hold them."""
    scale = Affine2D().scale(points / 72) + cast(Figure, axes.figure).dpi_scale_trans
    outlines = PathCollection(
        [outline(one.text) for one in captions],
        offsets=np.reshape([one[:2] for one in captions], (-1, 2)),
        offset_transform=axes.transData,
        facecolors=[one.colour for one in captions],
        linewidths=0,
        snap=False,
        clip_on=False,
        in_layout=False,
        zorder=4,
    )
    outlines.set_transform(scale)
    axes.add_collection(outlines, autolim=False)


def outline(text: str) -> Path:
    """At size 1."""
    vertices, codes, widths = zip(*map(_letter, text), strict=True)
    lefts = np.cumsum([0, *widths[:-1]])
    moved = [np.add(points, (left, BASELINE)) for points, left in zip(vertices, lefts, strict=True)]
    return Path(np.concatenate(moved), np.concatenate(codes))


@cache
def _letter(letter: str) -> tuple[np.ndarray, np.ndarray, float]:
    """Its vertices, their codes, and its width."""
    font = get_font(findfont(FONT))
    font.set_size(100, 72)
    width = font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100
    if letter.isspace():
        return np.zeros((0, 2)), np.zeros(0, np.uint8), width
    path = TextPath((0, 0), letter, 1, FontProperties(family=[FONT]))
    return np.asarray(path.vertices), np.asarray(path.codes), width
