"""The public benchmark sets: their files' names, a digest of each set, and whom to cite."""

import hashlib
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

SOURCE = "ScheduleOpt/optalcp-benchmarks/adcef15768749259db68e57b2744632848c70aa0/benchmarks"

PSPLIB = (
    "Kolisch and Sprecher (1997), PSPLIB - a project scheduling problem library, "
    "European Journal of Operational Research 96(1)"
)
PATTERSON = (
    "Patterson (1984), A comparison of exact approaches for solving the multiple constrained resource, "
    "project scheduling problem, Management Science 30(7)"
)
RG300 = (
    "Debels and Vanhoucke (2007), A decomposition-based genetic algorithm for the resource-constrained "
    "project-scheduling problem, Operations Research 55(3)"
)
MMLIB = (
    "Van Peteghem and Vanhoucke (2014), An experimental investigation of metaheuristics for the multi-mode "
    "resource-constrained project scheduling problem on new dataset instances, "
    "European Journal of Operational Research 235(1)"
)
JOB_SHOPS = (
    "Fisher and Thompson (1963) for ft, Lawrence (1984) for la, Adams, Balas and Zawack (1988) for abz, "
    "Storer, Wu and Vaccari (1992) for swv, and Taillard (1993) for ta"
)
BRANDIMARTE = (
    "Brandimarte (1993), Routing and scheduling in a flexible job shop by tabu search, "
    "Annals of Operations Research 41(3)"
)
FATTAHI = (
    "Fattahi, Saidi-Mehrabad and Jolai (2007) for the shops, and Reijnen, van Straaten, Bukhsh and Zhang "
    "(2023) for this copy with set-up times"
)
KONE = (
    "Koné, Artigues, Lopez and Mongeau (2013), Comparison of mixed integer linear programming models for the "
    "resource-constrained project scheduling problem with consumption and production of resources, "
    "Flexible Services and Manufacturing Journal 25"
)
WET = "The MiniZinc benchmarks' rcpsp-wet, of the University of Melbourne and NICTA, on PSPLIB's projects"


class BenchmarkSet(NamedTuple):
    """`digest` is the SHA-256 of the `files`, joined in their order, which is that of `sorted`."""

    files: tuple[str, ...]
    digest: str
    citation: str
    folder: str  # of the pinned public copy, under the source
    paths: Mapping[str, str] = MappingProxyType({})  # in that folder, of the files that have another there
    source: str = SOURCE  # the repository and its commit

    def matches(self, content_of: Callable[[str], bytes]) -> bool:
        """Whether the files, which `content_of` reads by name, are this set to the last byte."""
        joined = hashlib.sha256()
        for name in self.files:
            joined.update(content_of(name))
        return joined.hexdigest() == self.digest


def _numbered(pattern: str, count: int) -> tuple[str, ...]:
    return tuple(sorted(pattern.format(number) for number in range(1, count + 1)))


def _grouped(
    pattern: str, groups: int, each: int = 10, gaps: Mapping[int, tuple[int, ...]] | None = None
) -> tuple[str, ...]:
    pairs = ((group, number) for group in range(1, groups + 1) for number in range(1, each + 1))
    return tuple(sorted(pattern.format(g, n) for g, n in pairs if n not in (gaps or {}).get(g, ())))


def _all_but(*kept: int) -> tuple[int, ...]:
    return tuple(number for number in range(1, 11) if number not in kept)


# PSPLIB left the infeasible projects out of its smaller multi-mode sets. These are their numbers, by group.
_J10_GAPS = {
    **dict.fromkeys((1, 9, 17, 25, 33, 41, 49, 57), _all_but()),
    **{2: (1, 3, 8), 3: (1,), 4: (7,), 5: (2, 5, 7, 9), 6: (2, 6, 9, 10), 7: (7, 10), 8: (1, 2, 4, 9)},
    **{20: (7,), 23: (7,), 36: (9,), 40: (4,), 44: (6,)},
}
_J20_GAPS = {
    **dict.fromkeys((1, 2, 4, 8, 36), _all_but()),
    **{3: _all_but(2, 5), 5: _all_but(7), 6: _all_but(3), 7: _all_but(3), 9: (4,)},
}
_TAILLARD = ("ta01.txt", "ta21.txt", "ta41.txt", "ta51.txt")
_FLEXIBLE = _numbered("mk{:02}.fjs", 10)
_STORAGE = {  # names repeat among its five folders, so ours begin with the folder's
    f"{folder.lower()}_{name.removeprefix('Pack')}.rcp": f"{folder}_ConsProd/ConsProd_{name}.rcp"
    for folder, names in {
        "BL": "bl2006 bl2016 bl2505 bl2516",
        "KSD15_d": "j3018_9 j3028_5 j3030_8 j3042_10 j306_10",
        "KSD30": "j3015_9 j3022_1 j3022_3 j3028_1 j3033_10 j303_10 j3040_1 j3046_2 j309_10",
        "Pack": "Pack005 Pack014 Pack023 Pack033 Pack042 Pack051",
        "Pack_d": "Pack005 Pack014 Pack023 Pack032 Pack041 Pack050",
    }.items()
    for name in names.split()
}
_WET = "j30_1_3 j30_4_8 j30_27_5 j30_35_9 j30_43_10 j30_44_8 j60_19_6 j60_28_3 j60_36_8"
_WET += " j90_10_10 j90_19_7 j90_48_4"

SETS = {
    "j30": BenchmarkSet(
        _grouped("j30{}_{}.sm", 48),
        "6e0d3fdbe14c91418ceb717df791aaa607cd05f6672dc9f076eba78a0ea6209e",
        PSPLIB,
        "rcpsp/data/j30",
    ),
    "j60": BenchmarkSet(
        _grouped("j60{}_{}.sm", 48),
        "0a7c4502bfe12432b019d1fdaa7194ecf16125f87e3dc2f6b2941e70c1e41a61",
        PSPLIB,
        "rcpsp/data/j60",
    ),
    "j90": BenchmarkSet(
        _grouped("j90{}_{}.sm", 48),
        "9ce231b8da8ecbf98274dd1ff741933389f504e046380b01f6021d9b128d995a",
        PSPLIB,
        "rcpsp/data/j90",
    ),
    "j120": BenchmarkSet(
        _grouped("j120{}_{}.sm", 60),
        "e0b06a9173eb5d3d3c87cb39899909be0991ddb5c5176678907eb093fec296a9",
        PSPLIB,
        "rcpsp/data/j120",
    ),
    "patterson": BenchmarkSet(
        _numbered("pat{}.rcp", 110),
        "755b1da5ed42d69478e7f3f149b98a6202eecfc446568f9ac9530a59a6128bb3",
        PATTERSON,
        "rcpsp/data/patterson",
    ),
    "rg300": BenchmarkSet(
        _numbered("RG300_{}.rcp", 480),
        "e286bd00c5eb25cf2d30d659c4e4c46af739e1f14a1b331098bbebc5e09d5342",
        RG300,
        "rcpsp/data/RG300",
    ),
    "mm_j10": BenchmarkSet(
        _grouped("j10{}_{}.mm", 64, gaps=_J10_GAPS),
        "fb7ed09fd66794e4e8152d4b71a0754c3a2b5c716602c3b50dede480a7794255",
        PSPLIB,
        "mmrcpsp/data/PSPLIB",
    ),
    "mm_j20": BenchmarkSet(
        _grouped("j20{}_{}.mm", 64, gaps=_J20_GAPS),
        "fe9e2530992aca8623e654490a25c960cb33c1ae6cfc6ce0c73515e400419ce9",
        PSPLIB,
        "mmrcpsp/data/PSPLIB",
    ),
    "mm_j30": BenchmarkSet(
        _grouped("j30{}_{}.mm", 64),
        "68c19b7f8c45844e4231c4aac5d6cfdc15d249d83f60ffe97a62734fe7feb081",
        PSPLIB,
        "mmrcpsp/data/PSPLIB",
    ),
    "mmlib50": BenchmarkSet(
        _grouped("J50{}_{}.mm", 108, each=5),
        "18ceea618d85fbbf93afdab3336f119ed2d918f54e263bea142e30406d24a451",
        MMLIB,
        "mmrcpsp/data/MMLIB/MMLIB50",
    ),
    "mmlib100": BenchmarkSet(
        _grouped("J100{}_{}.mm", 108, each=5),
        "3137a233c387c86742ad9f63a39887b4d6505d382ddccdde6fb3aa294fe879fe",
        MMLIB,
        "mmrcpsp/data/MMLIB/MMLIB100",
    ),
    "jobshop": BenchmarkSet(
        ("abz7.txt", "ft10.txt", "la21.txt", "la29.txt", "la40.txt", "swv06.txt", *_TAILLARD),
        "5b94fb045e35761a6d1b2df0f6ec282879b0dd38fc567e7586722c2c7afc027d",
        JOB_SHOPS,
        "jobshop/data",
        {file: f"taillard/{file}" for file in _TAILLARD},
    ),
    "flexible": BenchmarkSet(
        _FLEXIBLE,
        "28a5e6360ba2be240cf320841f1934a709d9a5fbd61abfd6c9663b8113986103",
        BRANDIMARTE,
        "flexible-jobshop/data/Brandimarte",
        {file: file.capitalize() for file in _FLEXIBLE},
    ),
    "setups": BenchmarkSet(
        _numbered("Fattahi_setup_{:02}.fjs", 20),
        "426146b7884dbdf73a5450655b54f29de15ae73aab33c6b230a4d6fd2ab9db72",
        FATTAHI,
        "data/fjsp_sdst/fattahi",
        source="ai-for-decision-making-tue/Job_Shop_Scheduling_Benchmark_Environments_and_Instances/eabe16a2",
    ),
    "storage": BenchmarkSet(
        tuple(sorted(_STORAGE)),
        "f3cfe757771f551fa6a6cb01f422077c933d926bebbd40b402a94fdc2a1172a5",
        KONE,
        "rcpsp-cpr/data",
        _STORAGE,
    ),
    "tardiness": BenchmarkSet(
        tuple(sorted(f"{name}-wet.dzn" for name in _WET.split())),
        "e50def2f6333d8feab82be9074a8f504fd08684ac987bcf5d7e833fa3e676a4b",
        WET,
        "rcpsp-wet",
        source="MiniZinc/minizinc-benchmarks/26bcd0a78433025f7b6896a6fa8caf128795760b",
    ),
}
