"""Each unpromised part of JAX is there today, and may go."""

import re

import jax
import numpy as np
import pytest

from jpso_jax.kernels import unpromised
from tests.support import ROOT


@pytest.fixture
def gone(monkeypatch):
    def missing(module):
        raise ModuleNotFoundError(module)

    return lambda: monkeypatch.setattr(unpromised, "import_module", missing)


def test_no_other_module_names_a_private_or_experimental_part():
    sources = (ROOT / "jpso_jax").rglob("*.py")
    users = [path.name for path in sources if re.search(r"jax\.(_src|experimental)", path.read_text())]
    assert users == ["unpromised.py"]


def test_marks_reach_xla_or_are_left_out(gone):
    def lowered():
        return jax.jit(lambda x: unpromised.set_xla_metadata(x + 1, our_hint="yes")).lower(1).as_text()

    assert "our_hint" in lowered()
    gone()
    assert "our_hint" not in lowered()


def test_a_backend_counts_as_started_unless_jax_says_otherwise(gone, monkeypatch):
    monkeypatch.setattr("jax._src.xla_bridge.backends_are_initialized", lambda: False)
    assert not unpromised.backends_started()
    gone()
    assert unpromised.backends_started()


def test_the_distributed_client_is_found_or_none(gone, monkeypatch):
    jax.devices()
    monkeypatch.setattr("jax._src.distributed.global_state.client", "ours")
    assert unpromised.distributed_client() == (0, 1, "ours")
    gone()
    assert unpromised.distributed_client() is None


def test_the_cpu_alone_is_asked_for_even_if_plugins_cannot_be_kept_out(gone, monkeypatch):
    settings = {}
    monkeypatch.setattr(jax.config, "update", settings.__setitem__)
    gone()
    unpromised.use_only_the_cpu()
    assert settings == {"jax_platforms": "cpu"}


def test_a_setting_that_jax_has_dropped_is_passed_over():
    before = dict(jax.config.values)
    unpromised.prefer_setting("jax_no_such_setting", True)
    assert jax.config.values == before


def test_a_sharding_names_its_device():
    device = jax.local_devices()[-1]
    assert unpromised.only_on(device).device_set == {device}


def test_a_program_is_stored_and_loaded_or_not_at_all(gone):
    program, device = jax.jit(lambda x: x + 1).lower(np.int32(0)).compile(), jax.local_devices()[0]
    stored = unpromised.serialized(program)
    assert unpromised.deserialized(stored, device)(np.int32(4)) == 5
    gone()
    assert unpromised.serialized(program) is None and unpromised.deserialized(stored, device) is None


def test_a_lowering_context_of_another_form_means_one_device_and_no_export():
    assert (unpromised.devices_spanned(object()), unpromised.is_for_export(object())) == (1, False)


def test_varying_axes_are_seen_or_else_none(monkeypatch):
    seen, mesh = [], jax.sharding.AbstractMesh((2,), ("rows",))
    look = jax.shard_map(
        lambda x: seen.append(unpromised.varying_axes(x)), mesh=mesh, in_specs=jax.P("rows"), out_specs=None
    )
    jax.eval_shape(look, jax.ShapeDtypeStruct((2,), "int32"))
    monkeypatch.setattr(jax, "typeof", lambda _: object())
    assert (seen, unpromised.varying_axes(0)) == ([{"rows"}], frozenset())
