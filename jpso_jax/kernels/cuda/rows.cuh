// What every kernel shares: one warp works on one row, under the contract of kernels/rows.py.
// Each warp is a block of its own, so the compiler knows that all its lanes take the same branches.
// source.py defines the sizes, and EACH_X: how many rows share an entry of table X. A table that the
// project lacks has EACH_X = 0, and is never read.

#define ALL 0xffffffffu
#define NEVER 0x7fffffff
#define UNPLACED (-1)
#define LANE ((int)threadIdx.x)
#define ROW ((int)blockIdx.x)
#define ENTRY(table, each, size) (table + (long long)(ROW / (each ? each : 1)) * (size))

#define KERNEL(name)                                                                                   \
    extern "C" __global__ void __launch_bounds__(32) name(                                             \
        const int* keys, const int* backward, const int* limits, const int* count, const int* order,   \
        const int* offsets, const int* sources, const int* durations, const int* demands,              \
        const int* capacities, const int* times, const int* releases, const int* gaps,                 \
        const int* tails, const int* in_order, const int* flush, const int* first_arcs,                \
        const int* arcs, const int* first_loose, const int* loose, const int* repairs,                 \
        const int* horizons, const int* calendars, const int* unbroken, const int* anchors,            \
        const int* patterns, const int* stretches, int* finishes, int* placed, int* scratch)

// One row's tables, on its own clock.
struct Row {
    int count, limit, backward, repairs, horizon, anchor;
    const int *order, *offsets, *sources, *gaps, *tails, *durations, *demands, *releases, *flush;
    const int *first_arcs, *arcs, *first_loose, *loose, *calendars, *unbroken, *patterns, *stretches;
};

// WORKSPACE words for this row alone: in shared memory, unless the project is too large for that.
__device__ inline int* workspace(int* scratch) {
#if IN_SHARED
    __shared__ long long shared[WORKSPACE / 2];
    return (int*)shared;
#else
    return scratch + (long long)ROW * WORKSPACE;
#endif
}

// Resources share words, each with a guard bit that overdrawing clears.
__device__ inline unsigned packed(const int* amounts, int word) {
    unsigned fields = 0;
    for (int f = 0; f < 32 / BITS; f++)
        if (word * (32 / BITS) + f < K) fields |= (unsigned)amounts[word * (32 / BITS) + f] << BITS * f;
    return fields;
}

__device__ inline int lowest(int value) {
    for (int step = 16; step; step >>= 1) value = min(value, __shfl_xor_sync(ALL, value, step));
    return value;
}
