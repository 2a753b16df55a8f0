"""What the solver lowers to for GPUs and TPUs, and the probe that guards the CUDA kernel."""

import re
from functools import partial
from types import SimpleNamespace

import jax
import numpy as np
import pytest
from jax.extend.mlir import ir
from jax.interpreters import mlir

import jpso_jax as jp
from jpso_jax.kernels import choice, dispatch
from jpso_jax.kernels.cuda import launch, nvrtc
from jpso_jax.kernels.unpromised import PTX_CALL
from jpso_jax.search.table import SEARCHES
from tests.kernels.support import EMULATED, for_cuda, need_nvrtc
from tests.support import ROOT

HOUSE, BRIDGE = (jp.read(ROOT / "examples" / name) for name in ("house.csv", "bridge.json"))


def solver(search):
    run = partial(jp.run, SEARCHES[search](), jax.random.key(0), schedules=1000)
    return jax.jit(jax.vmap(lambda arrays: run(arrays).starts))


def open_ended_loops(text):
    """The source file of each loop whose end depends on data, which a GPU must ask the host about."""
    with mlir.make_ir_context():
        module = ir.Module.parse(text)
        loops = [op for op in operations(module.operation) if op.name == "stablehlo.while"]
        places = (str(loop.location) for loop in loops if not has_fixed_trips(loop))
        return {re.search(r"jpso_jax/([\w/]+)\.py", place)[1] for place in places}


def operations(parent):
    for child in (op.operation for region in parent.regions for block in region for op in block):
        yield child
        yield from operations(child)


def has_fixed_trips(loop):
    """Whether it runs while a counter is below a constant, and the counter's start and step are constants."""

    def made_by(value, name):
        return isinstance(value.owner, ir.Operation | ir.OpView) and value.owner.name == f"stablehlo.{name}"

    test, body = (region.blocks[0] for region in loop.regions)
    verdict = list(test)[-1].operands[0]
    if not made_by(verdict, "compare") or verdict.owner.operands[0] not in list(test.arguments):
        return False
    counter, end = verdict.owner.operands
    index = list(test.arguments).index(counter)
    following = list(body)[-1].operands[index]
    return (
        made_by(following, "add")
        and following.owner.operands[0] == body.arguments[index]
        and all(
            made_by(value, "constant") for value in (loop.operands[index], following.owner.operands[1], end)
        )
    )


@pytest.mark.parametrize(("search", "project"), [("splice", HOUSE), ("jpso", BRIDGE)], ids=["splice", "jpso"])
def test_the_general_decoder_is_exported_with_no_callback_and_no_open_serial_loop(search, project):
    text = jax.export.export(solver(search), platforms=["cuda", "tpu"])(jp.stack([project] * 2)).mlir_module()
    loops, drafts = open_ended_loops(text), search == "splice"
    assert "search/loop" in loops and any(file.startswith("kernels/") for file in loops) == drafts
    assert not re.search(r"custom_call @\S*(callback|ptx)|stablehlo.(send|outfeed)|xla_cpu", text)


@pytest.mark.parametrize(("search", "project"), [("splice", BRIDGE), ("jpso", HOUSE)], ids=["splice", "jpso"])
def test_the_cuda_kernel_leaves_no_open_ended_loop(search, project):
    need_nvrtc()
    text = for_cuda(solver(search), jp.stack([project] * 2, kernel="cuda"))
    assert PTX_CALL in text and not any(file.startswith("kernels/") for file in open_ended_loops(text))


def test_the_loops_of_the_cpu_kernel_would_be_noticed():
    arrays = jp.to_arrays(HOUSE, kernel="cpu")
    text = for_cuda(jax.jit(jp.decode), arrays, np.zeros(arrays.size))
    assert any(file.startswith("kernels/") for file in open_ended_loops(text))


def test_the_cuda_kernel_lowers_inside_vmap_scan_and_shard_map():
    need_nvrtc()
    arrays, mesh = jp.to_arrays(HOUSE, kernel="cuda"), jax.sharding.AbstractMesh((2,), ("rows",))

    @partial(jax.shard_map, mesh=mesh, in_specs=(jax.P(), jax.P("rows")), out_specs=jax.P("rows"))
    def each(arrays, keys):
        return jax.lax.map(jax.vmap(lambda keys: jp.justify(arrays, jp.decode(arrays, keys))), keys)

    keys = jax.ShapeDtypeStruct(
        (4, 3, arrays.size), np.float32, sharding=jax.NamedSharding(mesh, jax.P("rows"))
    )
    assert PTX_CALL in for_cuda(jax.jit(each), jax.eval_shape(lambda: arrays), keys)


def test_arrays_for_cuda_are_refused_on_a_cpu():
    arrays = jp.to_arrays(HOUSE, kernel="cuda")
    with pytest.raises(jp.InputError, match="only on an NVIDIA GPU"):
        jax.jit(jp.decode).trace(arrays, np.zeros(arrays.size)).lower(lowering_platforms=("cpu",))


def test_the_probes_answer_is_the_cpu_kernels():
    with jax.default_device(jax.devices("cpu")[0]):
        finishes, placed, _ = dispatch.place(choice.PROBE, choice.PROBE_SHAPE._replace(kernel="cpu"))
    assert (finishes[:2].tolist(), placed.tolist()) == choice.PROBE_ANSWER


@pytest.fixture
def gpu():
    """An NVIDIA GPU whose work goes to the CPU."""
    choice._probed.cache_clear()
    yield SimpleNamespace(
        platform="gpu",
        client=SimpleNamespace(platform_version="cuda 13000", local_devices=partial(jax.devices, "cpu")),
    )
    choice._probed.cache_clear()


@pytest.mark.parametrize("kernel", [EMULATED])
def test_a_working_launch_passes_the_probe_even_during_a_trace(kernel, gpu, monkeypatch):
    monkeypatch.setattr(choice.cuda, "place", dispatch.TUNED[kernel, "serial"])
    jax.eval_shape(lambda: choice.best_kernel(gpu) and 0)
    assert choice.best_kernel(gpu) == ("cuda", None)


@pytest.mark.parametrize(
    ("launch", "reason"),
    [(None, "NVRTC|ptx"), (lambda rows, shape: (rows.keys, rows.limits, None), "another schedule")],
    ids=["refused", "wrong"],
)
def test_a_failed_probe_falls_back_with_one_warning(launch, reason, gpu, monkeypatch):
    if launch:
        monkeypatch.setattr(choice.cuda, "place", launch)
    with pytest.warns(UserWarning, match=f"general decoder: .*({reason})") as caught:
        assert [choice.best_kernel(gpu).kernel for _ in range(2)] == ["accelerator"] * 2
    assert len(caught) == 1


@pytest.fixture
def refusing_gpu(monkeypatch):
    """It has passed the probe. The CPU stands in for it, and so refuses every launch."""
    need_nvrtc()
    for module in (launch, choice.cuda):
        monkeypatch.setattr(module, "local_gpu", lambda: jax.devices("cpu")[0])
    monkeypatch.setattr(dispatch, "best_kernel", lambda _: choice.Choice("cuda"))


@pytest.mark.usefixtures("refusing_gpu")
def test_a_shape_that_is_refused_after_a_good_probe_falls_back_unless_cuda_was_asked_for():
    arrays, asked = (jp.to_arrays(jp.generate(7), kernel=kernel) for kernel in ("auto", "cuda"))
    with pytest.warns(UserWarning, match="general decoder: .*ptx"):
        assert PTX_CALL not in for_cuda(jax.jit(jp.decode), arrays, np.zeros(arrays.size))
    with pytest.raises(nvrtc.KernelError, match="ptx"):
        for_cuda(jax.jit(jp.decode), asked, np.zeros(arrays.size))


@pytest.mark.parametrize("kind", [np.bool_, np.int16, np.uint32, np.float32])
def test_the_launch_refuses_a_table_of_another_type(kind):
    with pytest.raises(TypeError, match=f"backward is {np.dtype(kind)}"):
        launch.place(choice.PROBE._replace(backward=choice.PROBE.backward.astype(kind)), choice.PROBE_SHAPE)


@pytest.mark.gpu
def test_a_gpu_passes_the_probe_and_gives_the_cpus_schedule():
    assert choice.best_kernel(jax.devices("cuda")[0]).kernel == "cuda"
    project = jp.generate(60, resource_strength=0.1)
    first, second = (jp.solve(project, schedules=5000, device=device) for device in ("cpu", "gpu"))
    assert second.kernel == "cuda" and first.starts.tolist() == second.starts.tolist()
