// Runs a CUDA kernel on a CPU: a warp is 32 coroutines, which meet at each warp-wide operation.
// It finds wrong logic, lanes that part ways, and most missing __syncwarp calls, since each lane runs
// ahead to its next meeting.
#undef _FORTIFY_SOURCE  // it forbids jumps between stacks
#include <setjmp.h>
#include <ucontext.h>
#define EXPORT extern "C" __attribute__((visibility("default")))
#define __device__
#define __global__
#define __shared__ static
#define __launch_bounds__(threads)
#define __syncwarp() meet(0, __LINE__)
#define __shfl_sync(mask, value, lane) from_lane(meet(value, __LINE__), lane)
#define __shfl_xor_sync(mask, value, bits) from_lane(meet(value, __LINE__), current ^ (bits))
#define __ballot_sync(mask, holds) as_bits(meet(bool(holds), __LINE__))

static struct { int x; } threadIdx, blockIdx;
static jmp_buf home, lanes[32];
static int current, meetings[32], waits_at[32], offered[2][32];
static void (*kernel)();

static const int* meet(int value, int line) {
    int* values = offered[meetings[current]++ % 2];
    values[current] = value, waits_at[current] = line;
    if (!_setjmp(lanes[current])) _longjmp(home, 1);
    return values;
}
static int from_lane(const int* values, int lane) { return values[lane]; }
static unsigned as_bits(const int* values) {
    unsigned bits = 0;
    for (int lane = 0; lane < 32; lane++) bits |= (unsigned)values[lane] << lane;
    return bits;
}
static int min(int a, int b) { return a < b ? a : b; }
static int max(int a, int b) { return a > b ? a : b; }
static void atomicSub(int* place, int amount) { *place -= amount; }
static int __popc(unsigned bits) { return __builtin_popcount(bits); }
static int __ffs(unsigned bits) { return __builtin_ffs(bits); }
static int __clz(unsigned bits) { return bits ? __builtin_clz(bits) : 32; }
static unsigned __brev(unsigned bits) {
    unsigned turned = 0;
    for (int bit = 0; bit < 32; bit++) turned |= (bits >> bit & 1) << (31 - bit);
    return turned;
}

static void lane_life() {
    for (;;) meet(0, 0), kernel();
}

// Returns 0, or a line at which some lanes waited for others that went elsewhere.
static int run_warps(int warps, int per_block, void (*body)()) {
    static char stacks[32][1 << 16];
    static ucontext_t first;
    static int warp, turn;  // a jump may undo changes to local variables
    kernel = body;
    for (current = 0; current < 32; current++) {
        getcontext(&first);
        first.uc_stack.ss_sp = stacks[current], first.uc_stack.ss_size = sizeof stacks[current];
        makecontext(&first, lane_life, 0);
        meetings[current] = 0;
        if (!_setjmp(home)) setcontext(&first);
    }
    for (warp = 0; warp < warps; warp++) {
        blockIdx.x = warp / per_block;
        do {
            for (turn = 0; turn < 32; turn++) {
                current = warp % 2 ? 31 - turn : turn;
                threadIdx.x = warp % per_block * 32 + current;
                if (!_setjmp(home)) _longjmp(lanes[current], 1);
            }
            for (int line : waits_at)
                if (line != waits_at[0]) return max(line, waits_at[0]);
        } while (waits_at[0]);
    }
    return 0;
}
