"""Several processes, joined by `jax.distributed`. They exchange a few words, and never an array."""

import json
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Any, TypeVar

from jpso_jax.model.errors import InputError

T = TypeVar("T")

_TIMEOUT_MS = 365 * 86_400_000  # a slow peer is waited for; a dead one is found by JAX's heartbeat
_HOW = "start with srun or mpirun, or give --coordinator, --processes and --process-id"


@dataclass
class Cluster:
    """By default, this process alone."""

    index: int = 0
    count: int = 1
    client: Any = None
    steps: int = 0

    def together(self, step: Callable[[], T]) -> list[T]:
        """Runs `step` in every process, and returns all values, by way of JSON. If one fails, all do."""
        if self.client is None:
            return [step()]
        failure = None
        try:
            answer: dict[str, Any] = {"value": step()}
        except Exception as error:
            failure, answer = error, {"error": f"process {self.index}: {error}"}
        self.steps += 1
        name = f"jpso/{self.steps}"
        self.client.key_value_set(f"{name}/{self.index:09}", json.dumps(answer))
        self.client.wait_at_barrier(name, _TIMEOUT_MS)
        answers = [json.loads(text) for _, text in sorted(self.client.key_value_dir_get(name))]
        if failure:
            raise failure
        for answer in answers:
            if "error" in answer:
                raise InputError(answer["error"])
        return [answer["value"] for answer in answers]


@contextmanager
def joined(coordinator: str | None, count: int | None, index: int | None, timeout: int) -> Iterator[Cluster]:
    """What is None, JAX finds out from Slurm, Open MPI or the like."""
    import jax  # late, so that --help needs no JAX

    from jpso_jax.kernels import unpromised

    coordinator = coordinator or os.environ.get("JAX_COORDINATOR_ADDRESS")
    if not (explicit := None not in (coordinator, count, index)):
        coordinator, index = unpromised.launched_as(coordinator, index, 3 * timeout)
    if coordinator is None:
        raise InputError(f"cannot join the other processes: no coordinator is known; {_HOW}")
    # Given none, JAX would listen on every interface, whatever the coordinator's name.
    listening = os.environ.get("JAX_COORDINATOR_BIND_ADDRESS") or coordinator
    if index == 0:
        _check_address(listening)
    unpromised.prefer_setting("jax_cpu_collectives_implementation", None)  # it would listen on more ports
    unpromised.prefer_setting("jax_enable_preemption_service", False)  # it would swallow SIGTERM
    try:
        jax.distributed.initialize(
            coordinator,
            count,
            index,
            local_device_ids=_own_gpus(),
            cluster_detection_method="deactivate" if explicit else None,
            coordinator_bind_address=listening,
            initialization_timeout=3 * timeout,
            heartbeat_timeout_seconds=timeout,
        )
    except ValueError as error:
        raise InputError(f"cannot join the other processes: {str(error).rstrip('.')}; {_HOW}") from None
    try:
        jax.local_devices()  # starting a backend takes all processes, even one with nothing to solve
        if (place := unpromised.distributed_client()) is None:
            raise InputError(
                f"JAX {jax.__version__} lets these processes share no work; give each its own files and --out"
            )
        yield Cluster(*place)
    finally:
        jax.distributed.shutdown()


def _check_address(address: str) -> None:
    """JAX crashes where it cannot listen, and its peers wait for minutes where they cannot reach it."""
    host, port = address.rpartition(":")[::2]
    usable = []
    with suppress(OSError, UnicodeError):  # the name is unknown
        for family, _, _, _, place in socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM):
            with suppress(OSError), socket.create_server(place, family=family):
                usable.append(ip_address(place[0]))
    if not usable:
        raise InputError(
            f"cannot listen on {address}; it must be an address of this machine, with a free port"
        )
    if os.environ.get("SLURM_STEP_NUM_NODES", "1") != "1" and all(one.is_loopback for one in usable):
        raise InputError(
            f"the other nodes cannot reach {address}, which is loopback here; "
            "give this node's IP address as --coordinator"
        )


def _own_gpus() -> list[int] | None:
    """JAX gives a node's nth task its nth GPU. But a task that is bound to GPUs sees only those, from 0."""
    visible = [name for name in os.environ.get("CUDA_VISIBLE_DEVICES", "").split(",") if name.strip()]
    each = os.environ.get("SLURM_GPUS_PER_TASK", "1").rpartition(":")[2]  # it may name a model, as in a100:2
    bound = each == str(len(visible)) and "JAX_LOCAL_DEVICE_IDS" not in os.environ
    return list(range(len(visible))) if bound else None
