// What every kernel shares: one warp works on one row, under the contract of kernels/rows.py.
// source.py defines the sizes, and EACH_X: how many rows share an entry of table X. A table that the
// project lacks has EACH_X = 0, and is never read. TIMING lists the further tables for breaks and cycles.

#define ALL 0xffffffffu
#define NEVER 0x7fffffff
#define LANE ((int)threadIdx.x % 32)
#define WARP ((int)threadIdx.x / 32)
#define ROW ((int)blockIdx.x * WARPS + WARP)
#define ENTRY(table, each, size) (table + (long long)(ROW / (each ? each : 1)) * (size))

#define KERNEL(name)                                                                                   \
    extern "C" __global__ void __launch_bounds__(32 * WARPS) name(                                     \
        const int* keys, const int* backward, const int* limits, const int* count, const int* order,   \
        const int* offsets, const int* sources, const int* durations, const int* demands,              \
        const int* capacities, const int* times, const int* releases, const int* gaps,                 \
        const int* tails, const int* in_order, TIMING int* finishes, int* placed, int* scratch)

// WORKSPACE words for this row alone: in shared memory, unless the project is too large for that.
__device__ inline int* workspace(int* scratch) {
#if IN_SHARED
    __shared__ long long shared[WARPS][WORKSPACE / 2];
    return (int*)shared[WARP];
#else
    return scratch + (long long)ROW * WORKSPACE;
#endif
}
