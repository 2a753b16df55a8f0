import gc
import os
import signal
from importlib.metadata import version

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--optimise", action="store_true", help="compile as for users, which takes longer")


def pytest_ignore_collect(collection_path, config):
    """A machine with a GPU may lack what the other tests import."""
    if config.option.markexpr == "gpu" and collection_path.match("test_*.py"):
        text = collection_path.read_text("utf-8")
        return "mark.gpu" not in text and "tests.kernels.support" not in text
    return None


def pytest_configure(config):
    """The tests spend their time on compiling, and these flags save about two thirds of that."""
    gc.set_threshold(100_000)  # tracing makes many objects, and little garbage
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job would ignore Ctrl-C
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # the workers share a GPU
    if config.getoption("--optimise"):
        return
    flags = ["--xla_backend_optimization_level=0", "--xla_cpu_parallel_codegen_split_count=1"]
    if tuple(map(int, version("jaxlib").split(".")[:2])) < (0, 11):  # XLA aborts on a flag that it has lost
        flags.append("--xla_cpu_use_fusion_emitters=false")
    os.environ["XLA_FLAGS"] = " ".join(dict.fromkeys([*flags, *os.environ.get("XLA_FLAGS", "").split()]))


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """Keeps the commands under test out of the user's cache folder. Parallel workers share one."""
    own = tmp_path_factory.getbasetemp()
    os.environ["JPSO_CACHE"] = str((own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "cache")


@pytest.fixture(autouse=True)
def _short_default_runs(monkeypatch):
    """A second of optimised code is half a minute of the tests' own."""
    monkeypatch.setattr("jpso_jax.solver.budget.PLACEMENTS", 250_000)


def pytest_runtest_setup(item):
    if item.get_closest_marker("gpu"):
        import jax

        if jax.default_backend() != "gpu":
            pytest.skip("there is no GPU")
