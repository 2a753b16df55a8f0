"""The levels from which a set's generator made each project. The first factor changes the most slowly."""

from jpso_jax.report.benchmarks.best_known import Benchmark

_NC, _QUARTERS, _HALVES, _THREE = (1.5, 1.8, 2.1), (0.25, 0.5, 0.75, 1.0), (0.5, 1.0), (0.25, 0.5, 0.75)
_PSPLIB = {"NC": _NC, "RF": _QUARTERS, "RS": (0.2, 0.5, 0.7, 1.0)}
_MODES = {"RF_N": _HALVES, "RS_N": _QUARTERS, "RF_R": _HALVES, "RS_R": _QUARTERS}
_MMLIB = {"OS": _THREE, "RS_R": _THREE, "RF_R": _HALVES, "RS_N": _THREE, "RF_N": _HALVES}
DESIGNS: dict[str, dict[str, tuple[float, ...]]] = {
    **dict.fromkeys(("j30", "j60", "j90"), _PSPLIB),
    "j120": _PSPLIB | {"RS": (0.1, 0.2, 0.3, 0.4, 0.5)},
    "rg300": {"OS": _THREE, "RU": (1, 2, 3, 4), "RC": (0.2, 0.4, 0.6, 0.8)},
    "mm_j10": {"RF_R": _HALVES, "RS_R": _PSPLIB["RS"], "RF_N": _HALVES, "RS_N": _PSPLIB["RS"]},
    **dict.fromkeys(("mm_j20", "mm_j30"), _MODES),
    **dict.fromkeys(("mmlib50", "mmlib100"), _MMLIB),
}


def parameters(benchmark: Benchmark | None) -> dict[str, float]:
    """j3017_4 is of group 17, which has the second NC and the first RF and RS. Empty for other sets."""
    if benchmark is None or benchmark.set not in DESIGNS:
        return {}
    head, _, number = benchmark.instance.partition("_")
    size = "".join(filter(str.isdigit, benchmark.set))
    group = (int(number) - 1) // 10 if benchmark.set == "rg300" else int(head[1 + len(size) :]) - 1
    found = {}
    for name, levels in reversed(DESIGNS[benchmark.set].items()):
        group, level = divmod(group, len(levels))
        found[name] = levels[level]
    return dict(reversed(found.items()))
