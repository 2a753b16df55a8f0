"""Imports run one way, as docs/design.md shows."""

import ast
from graphlib import TopologicalSorter

from tests.support import ROOT

WITHOUT_JAX = ["model", "prove", "formats", "plot", "report"]
LAYERS = [
    *WITHOUT_JAX,
    "kernels",
    "arrays",
    "search",
    "pure",
    "env",
    "objectives",
    "risk",
    "solver",
    "batch",
    "api",
    "cli",
]


def name_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imported(path):
    """Inside functions and for type checkers too, and by name through `import_module`."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield name if (name := f"{node.module}.{alias.name}") in SOURCES else node.module
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "import_module":
            yield from (argument.value for argument in node.args if isinstance(argument, ast.Constant))


SOURCES = {name_of(path): path for path in (ROOT / "jpso_jax").rglob("*.py")}
GRAPH = {name: SOURCES.keys() & set(imported(path)) for name, path in SOURCES.items()}


def test_no_import_cycle():
    assert "jpso_jax.model.project" in GRAPH["jpso_jax.model.result"]
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(SOURCES)


def test_each_layer_imports_only_those_before_it():
    def rank(name):
        return LAYERS.index(name.split(".")[1]) if "." in name else -1

    links = ((name, other) for name in GRAPH.keys() - {"jpso_jax.__main__"} for other in GRAPH[name])
    assert [(name, other) for name, other in links if rank(other) > rank(name)] == []


def test_the_first_layers_need_no_jax():
    for layer in WITHOUT_JAX:
        names = {name for path in (ROOT / "jpso_jax" / layer).rglob("*.py") for name in imported(path)}
        assert "jax" not in {name.split(".")[0] for name in names}


def test_tests_and_benchmarks_do_not_import_each_other():
    for folder, other in (("tests", "bench"), ("bench", "tests")):
        names = {name for path in (ROOT / folder).rglob("*.py") for name in imported(path)}
        assert other not in {name.split(".")[0] for name in names}
