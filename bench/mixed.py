"""Solve random small projects that mix every kind of constraint, and judge the results by CP-SAT's proofs.

python -m bench.mixed [--count 1000] [--activities 12-40] [--held-out] [--one-shape] [--schedules 5000]
python -m bench.mixed --combined --count 300 --schedules 50000 [--mix 0 9] [--out verdicts.jsonl]
"""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from unittest.mock import patch

from tqdm import tqdm

import jpso_jax as jp
from bench.support import ROOT
from jpso_jax.arrays.sizes import bucket, covering, measure
from jpso_jax.model.generating.combined import MIXES, combined_project
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.presolve import presolve
from jpso_jax.prove.exact import Answer, solve_exactly
from jpso_jax.prove.results import FOR_MAKESPAN
from jpso_jax.prove.verdict import WRONG, verdict
from jpso_jax.report.fingerprint import fingerprint

NEAR = 8  # periods an activity, within which most projects end


def groups(arguments: argparse.Namespace) -> list[list[jp.Project]]:
    """The projects of a group may share a compilation."""
    seeds = range(arguments.first, arguments.first + arguments.count)
    sizes = [int(size) for size in arguments.activities.split("-")] if arguments.activities else None

    def project(seed: int) -> jp.Project:
        size = sizes and sizes[0] + seed % (sizes[-1] - sizes[0] + 1)
        return (combined_project if arguments.combined else mixed_project)(seed, size)

    kept = [seed for seed in seeds if seed % 3 or not arguments.held_out]
    if not arguments.combined:
        return [list(map(project, kept))]
    mixes = arguments.mix or range(len(MIXES))
    return [[project(seed) for seed in kept if seed % len(MIXES) == mix] for mix in mixes]


def cpsat_answer(project: jp.Project, seconds: float, folder: Path) -> Answer:
    """Kept on disk under the project's content. One without a proof is tried again if given longer."""
    path = folder / f"{fingerprint(project)}.json"
    if path.exists():
        allowed, known = json.loads(path.read_text())
        if known["status"] in ("optimal", "infeasible") or allowed >= seconds:
            return Answer(**known)
    # Breaks and shifts cost terms up to the horizon, and the shortest within any horizon is the shortest.
    near = NEAR * len(project.activities)
    for horizon in (near, None) if project.horizon > 2 * near else (None,):
        answer = solve_exactly(project, seconds=seconds, horizon=horizon, parameters=FOR_MAKESPAN)
        if answer.schedule:
            break
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps([seconds, asdict(answer)]))
    return answer


def judged(result: jp.Result, truth: Answer) -> str:
    """Where CP-SAT has a schedule but no proof, that schedule is the mark."""
    if (name := verdict(result, truth)) in WRONG or truth.status != "feasible":
        return name
    if result.status == "infeasible":
        return "wrong proof"
    if result.lower_bound > truth.makespan:
        return "wrong bound"
    longer = result.makespan is None or result.makespan > truth.makespan
    return f"{name}, and {'worse' if longer else 'no worse'} than its schedule"


def rows(projects: Sequence[jp.Project], arguments: argparse.Namespace) -> Iterator[dict]:
    """Those that `--out` already has are not solved again."""
    out, search = arguments.out, {"schedules": arguments.schedules, "search": arguments.search}
    stored = map(json.loads, out.read_text().splitlines() if out and out.exists() else ())
    done = {row["fingerprint"]: row for row in stored if search.items() <= row.items()}
    searched = (one for project in projects for one in (project, presolve(project).project))
    shape = bucket(covering(map(measure, searched))) if arguments.one_shape and projects else None
    with patch("jpso_jax.solver.job.bucket", lambda _: shape) if shape else nullcontext():
        for project in tqdm(projects, disable=None, leave=False):
            if not (row := done.get(key := fingerprint(project))):
                truth = cpsat_answer(project, arguments.cpsat_seconds, arguments.answers)
                result = jp.solve(project, **search)
                row = {"name": project.name, "fingerprint": key, **search, "verdict": judged(result, truth)}
                row |= {"makespan": result.makespan, "cpsat": truth.makespan}
                if out:
                    with out.open("a") as file:
                        print(json.dumps(row), file=file)
            yield row


def share(verdicts: Counter[str]) -> str:
    reached, missed = (
        sum(count for name, count in verdicts.items() if name.startswith(kind))
        for kind in ("optimum", "missed")
    )
    return f"{reached} of {reached + missed} reach the optimum: {reached / max(reached + missed, 1):.2%}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--combined", action="store_true", help="with skills, changeovers, stocks, splits and shifts as well")
    add("--mix", type=int, nargs="+", choices=range(len(MIXES)), help="only these mixes of those")
    add("--count", type=int, default=1000)
    add("--first", type=int, default=0, help="the first project's seed")
    add("--activities", help="a number, or a range such as 12-40 (default: 4 to 12; combined, 6 to 10)")
    add("--held-out", action="store_true", help="leave out every third seed, on which the search was tuned")
    add("--one-shape", action="store_true", help="pad all alike, or all of a mix, and so compile less often")
    add("--answers", type=Path, default=ROOT / "bench" / "runs" / "exact", help="the folder for CP-SAT's")
    add("--only-answers", action="store_true", help="run CP-SAT alone")
    add("--out", type=Path, help="a file of verdicts, from which a run goes on; delete it after a change")
    add("--cpsat-seconds", type=float, default=60)
    add("--schedules", type=int, default=5000)
    add("--search")
    arguments = parser.parse_args()
    verdicts: Counter[str] = Counter()
    for projects in groups(arguments):
        if arguments.only_answers:
            answers = (cpsat_answer(one, arguments.cpsat_seconds, arguments.answers) for one in projects)
            print(dict(Counter(answer.status for answer in answers)), flush=True)
            continue
        own: Counter[str] = Counter()
        for row in rows(projects, arguments):
            own[name := row["verdict"]] += 1
            if name in WRONG or name.startswith("missed") or "and worse" in name:
                tqdm.write(f"{row['name']}: {name}; {row['makespan']} against {row['cpsat']}")
        if arguments.combined and projects:
            print(f"the mix of {projects[0].name}: {share(own)}", flush=True)
        verdicts += own
    for name, count in verdicts.most_common():
        print(f"{count:6}  {name}")
    if verdicts:
        print(share(verdicts))
    return int(any(verdicts[name] for name in WRONG))


if __name__ == "__main__":
    sys.exit(main())
