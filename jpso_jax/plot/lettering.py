"""Many short texts as outlines. Matplotlib takes 2 ms to set each text, and a chart may have thousands."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.path import Path
from matplotlib.textpath import TextPath, text_to_path
from matplotlib.transforms import Affine2D

from jpso_jax.plot.figure import FONT

BASELINE = -0.38  # of the size, below the middle of a row


class Caption(NamedTuple):
    """It begins at a place in the data."""

    x: float
    y: float
    text: str
    colour: str
    bold: bool = False


def is_plain(text: str) -> bool:
    """Whether its letters are Latin ones, which need no shaping and no further font."""
    return bool(text.strip()) and max(text) < "\u0180"


def width_of(text: str, points: float, bold: bool = False) -> float:
    """In points."""
    if is_plain(text):
        return points * sum(_letter(letter, bold)[2] for letter in text)
    font = FontProperties(size=points, weight="bold" if bold else "normal")
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def draw_captions(axes: Axes, captions: Sequence[Caption], points: float, as_text: bool) -> None:
    """The picture grows to hold them. `as_text` keeps them searchable, and is slow."""
    figure, outlined = cast(Figure, axes.figure), []
    for one in captions:
        if is_plain(one.text) and not as_text:
            outlined.append(one)
        elif one.text:
            looks: dict[str, Any] = {"color": one.colour, "weight": "bold" if one.bold else "normal"}
            axes.text(*one[:3], looks, size=points, va="center_baseline", in_layout=False, zorder=4)
    outlines = PathCollection(
        [outline(one.text, one.bold) for one in outlined],
        offsets=np.reshape([one[:2] for one in outlined], (-1, 2)),
        offset_transform=axes.transData,
        facecolors=[one.colour for one in outlined],
        linewidths=0,
        snap=False,
        clip_on=False,
        in_layout=False,
        zorder=4,
    )
    outlines.set_transform(Affine2D().scale(points / 72) + figure.dpi_scale_trans)
    axes.add_collection(outlines, autolim=False)
    if captions:  # one unseen line stands for them all, since measuring each is slow too
        period = np.ptp(axes.get_xlim()) / (72 * figure.get_figwidth())
        right = max(one.x + period * width_of(one.text, points, one.bold) for one in captions)
        ends = min(one.x for one in captions), right
        axes.plot(ends, [captions[0].y] * 2, alpha=0, clip_on=False, scalex=False, scaley=False)


def outline(text: str, bold: bool = False) -> Path:
    """At size 1."""
    vertices, codes, widths = zip(*(_letter(letter, bold) for letter in text), strict=True)
    points = np.concatenate(vertices)
    points[:, 0] += np.repeat(np.cumsum([0, *widths[:-1]]), list(map(len, codes)))
    points[:, 1] += BASELINE
    return Path(points, np.concatenate(codes))


@cache
def _letter(letter: str, bold: bool) -> tuple[np.ndarray, np.ndarray, float]:
    """Its vertices, their codes, and its width."""
    looks = FontProperties(family=[FONT], weight="bold" if bold else "normal")
    font = get_font(findfont(looks))
    font.set_size(100, 72)
    width = font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100
    if letter.isspace():
        return np.zeros((0, 2)), np.zeros(0, np.uint8), width
    path = TextPath((0, 0), letter, 1, looks)
    return np.asarray(path.vertices), np.asarray(path.codes), width
