"""The kernel for NVIDIA GPUs: CUDA source, compiled at first use and launched inside the XLA program."""

from jpso_jax.kernels.cuda.launch import local_gpu, place, place_in_parallel, tried
from jpso_jax.kernels.cuda.nvrtc import KernelError
