import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jpso_jax.cli import main
from jpso_jax.formats import PROJECT_KINDS, read
from jpso_jax.model.errors import InputError
from jpso_jax.model.generating.generator import generate


def predecessors(project):
    return [[link.predecessor for link in activity.predecessors] for activity in project.activities]


def non_redundant_arcs(project):
    ancestors, count = [], 0
    for direct in predecessors(project):
        indirect = set().union(*(ancestors[i] for i in direct))
        count += len(set(direct) - indirect)
        ancestors.append(indirect | set(direct))
    return count


def demands(project):
    return np.array([activity.modes[0].demands for activity in project.activities])


def earliest_peaks(project):
    finishes, use = [], np.zeros((project.horizon, len(project.resources)), int)
    for activity, direct in zip(project.activities, predecessors(project), strict=True):
        start = max((finishes[i] for i in direct), default=0)
        finishes.append(start + activity.modes[0].duration)
        use[start : finishes[-1]] += activity.modes[0].demands
    return use.max(axis=0)


@given(
    st.integers(1, 70),
    st.integers(1, 6),
    st.integers(0, 99),
    st.floats(0, 20),
    st.floats(0, 1),
    st.floats(0, 1),
)
def test_the_measures_are_those_asked_for(n, k, seed, density, factor, strength):
    project = generate(n, k, seed=seed, density=density, resource_factor=factor, resource_strength=strength)
    assert (len(project.activities), len(project.resources)) == (n, k)
    arcs = sum(map(len, predecessors(project)))
    assert arcs == non_redundant_arcs(project) == min(round(density * n), n * n // 4)
    table = demands(project)
    assert abs(np.count_nonzero(table) - factor * n * k) <= 0.5
    assert table.max() <= 10 and all(1 <= a.shortest <= 10 for a in project.activities)
    for resource, least, most in zip(
        project.resources, table.max(axis=0), earliest_peaks(project), strict=True
    ):
        if least:
            assert abs(resource.capacity - (least + strength * (most - least))) <= 0.5 + 1e-9


def test_every_activity_uses_a_resource_where_the_factor_allows():
    assert (np.count_nonzero(demands(generate(60, 4, resource_factor=0.25)), axis=1) == 1).all()


@pytest.mark.parametrize("density", [1.5, 1.8, 2.1])
@pytest.mark.parametrize(("n", "least", "most"), [(30, 40, 62), (120, 80, 120)])
def test_networks_are_about_as_deep_as_psplib(n, least, most, density):
    assert least < np.mean([generate(n, seed=s, density=density).critical_path for s in range(10)]) < most


def test_the_seed_alone_decides():
    assert generate(seed=1) == generate(seed=np.int64(1))
    assert generate(seed=1).activities != generate(seed=2).activities


@pytest.mark.parametrize(("n", "k"), [(0, 0), (0, 4), (5, 0), (10_000, 1), (10, 64)])
def test_extreme_sizes(n, k):
    project = generate(n, k)
    assert (len(project.activities), len(project.resources)) == (n, k)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("activities", -1),
        ("activities", 10_001),
        ("activities", 2.5),
        ("activities", True),
        ("resources", 1001),
        ("seed", -1),
        ("density", float("nan")),
        ("density", "2"),
        ("resource_factor", 1.1),
        ("resource_strength", -0.1),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(InputError, match=name.replace("_", " ")):
        generate(**{name: value})


def test_a_seed_gives_the_same_project_in_every_release():
    project = generate(6, 2, seed=1)
    assert predecessors(project) == [[], [], [], [0, 1, 2], [0, 1, 2], [0, 1, 2]]
    assert [activity.shortest for activity in project.activities] == [2, 9, 8, 3, 5, 5]
    assert demands(project).T.tolist() == [[0, 0, 0, 0, 0, 6], [7, 4, 6, 9, 9, 0]]
    assert [resource.capacity for resource in project.resources] == [6, 12]


def command(*words):
    return main(["generate", *map(str, words)])


@pytest.mark.parametrize("kind", PROJECT_KINDS)
def test_the_command_writes_each_format(tmp_path, kind):
    assert command(tmp_path / f"p{kind}", "--activities", 12, "--resources", 3, "--seed", 5) == 0
    written, expected = read(tmp_path / f"p{kind}"), generate(12, 3, seed=5)
    assert [a.modes for a in written.activities if a.longest] == [a.modes for a in expected.activities]
    assert [r.capacity for r in written.resources] == [r.capacity for r in expected.resources]
    assert written.critical_path == expected.critical_path


def test_the_command_has_the_functions_defaults_and_settings(tmp_path):
    path = tmp_path / "p.json"
    assert command(path) == 0 and read(path) == generate()
    assert command(path, "--density", 2, "--resource-factor", 1, "--resource-strength", 0) == 0
    assert read(path) == generate(density=2, resource_factor=1, resource_strength=0)


@pytest.mark.parametrize(("out", "name"), [("set", "random_{}.json"), ("set/p.json", "p_{}.json")])
def test_a_count_gives_one_file_for_each_seed(tmp_path, out, name):
    assert command(tmp_path / out, "--count", 2, "--seed", 9) == 0
    files = sorted((tmp_path / "set").iterdir())
    assert [file.name for file in files] == [name.format("00009"), name.format("00010")]
    assert [read(file) for file in files] == [generate(seed=9), generate(seed=10)]


def test_a_formats_note_comes_once_for_a_whole_set(tmp_path, caplog):
    assert command(tmp_path / "p.sm", "--count", 3) == 0
    assert len(caplog.messages) == 1 and len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["p.txt"], "must end in"),
        (["set/p.txt", "--count", 2], "must end in"),
        (["set/p.json"], "does not exist"),
        (["set", "--count", 0], "count"),
        (["set", "--count", 2, "--density", "nan"], "density"),
        (["set", "--count", 2, "--seed", 2**63 - 1], "last seed"),
        (["taken", "--count", 2], "folder"),
    ],
)
def test_a_refused_command_leaves_nothing(tmp_path, capsys, words, cause):
    (tmp_path / "taken").touch()
    assert command(tmp_path / words[0], *words[1:]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and [path.name for path in tmp_path.iterdir()] == ["taken"]
