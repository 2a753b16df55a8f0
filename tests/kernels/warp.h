// Runs a CUDA kernel on a CPU: a warp is 32 coroutines, which meet at each warp-wide operation.
// As in CUDA, only __syncwarp orders memory between lanes; a shuffle or a ballot does not. So it is a race if
// two lanes touch a place with no __syncwarp between, unless both only read or both are atomic.
#undef _FORTIFY_SOURCE  // it forbids jumps between stacks
#include <setjmp.h>
#include <ucontext.h>
#define EXPORT extern "C" __attribute__((visibility("default")))
#define UNWATCHED __attribute__((no_sanitize_thread, noinline))
#define __device__
#define __global__
#define __shared__ static
#define __launch_bounds__(threads)
#define __syncwarp() sync_warp(__LINE__)
#define __shfl_sync(mask, value, lane) shuffle(value, lane, __LINE__)
#define __shfl_xor_sync(mask, value, bits) shuffle(value, threadIdx.x ^ (bits), __LINE__)
#define __ballot_sync(mask, holds) ballot(holds, __LINE__)

static struct { int x; } threadIdx, blockIdx;
static jmp_buf home, lanes[32];
static char stacks[32][1 << 16];
static int meetings[32], waits_at[32], offered[2][32];
static long syncs[32];  // each warp ends with one, so earlier warps' touches count as ordered
static bool watching, raced;
static void (*kernel)();

// Which lanes have touched two bytes in each way since the last __syncwarp. Places far apart share an entry.
enum { READ, WRITE, ATOMIC, WAYS };
static struct { unsigned long place; long sync; unsigned lanes[WAYS]; } touches[1 << 17];

UNWATCHED static void touch(const void* address, unsigned long bytes, int way) {
    unsigned long first = (unsigned long)address;
    if (!watching || first - (unsigned long)stacks < sizeof stacks) return;
    for (unsigned long place = first / 2; 2 * place < first + bytes; place++) {
        auto& seen = touches[place % (1 << 17)];
        if (seen.place != place || seen.sync != syncs[threadIdx.x]) seen = {place, syncs[threadIdx.x]};
        for (int other = 0; other < WAYS; other++)
            raced |= (other != way || way == WRITE) && seen.lanes[other] & ~(1u << threadIdx.x);
        seen.lanes[way] |= 1u << threadIdx.x;
    }
}

#define LISTEN(bytes)                                                                 \
    UNWATCHED void __tsan_read##bytes(void* place) { touch(place, bytes, READ); }     \
    UNWATCHED void __tsan_write##bytes(void* place) { touch(place, bytes, WRITE); }
#pragma GCC visibility push(protected)
extern "C" {
LISTEN(1) LISTEN(2) LISTEN(4) LISTEN(8) LISTEN(16)
UNWATCHED void __tsan_read_range(void* place, long bytes) { touch(place, bytes, READ); }
UNWATCHED void __tsan_write_range(void* place, long bytes) { touch(place, bytes, WRITE); }
UNWATCHED void __tsan_init() {}
}
#pragma GCC visibility pop

UNWATCHED static const int* meet(int value, int line) {
    int* values = offered[meetings[threadIdx.x]++ % 2];
    values[threadIdx.x] = value, waits_at[threadIdx.x] = line;
    if (!_setjmp(lanes[threadIdx.x])) _longjmp(home, 1);
    return values;
}
UNWATCHED static void sync_warp(int line) { meet(0, line), syncs[threadIdx.x]++; }
UNWATCHED static int shuffle(int value, int lane, int line) { return meet(value, line)[lane % 32]; }
UNWATCHED static unsigned ballot(bool holds, int line) {
    const int* values = meet(holds, line);
    unsigned bits = 0;
    for (int lane = 0; lane < 32; lane++) bits |= (unsigned)values[lane] << lane;
    return bits;
}
UNWATCHED static int atomicSub(int* place, int amount) {
    touch(place, sizeof *place, ATOMIC);
    return (*place -= amount) + amount;
}
static int min(int a, int b) { return a < b ? a : b; }
static int max(int a, int b) { return a > b ? a : b; }
static int __popc(unsigned bits) { return __builtin_popcount(bits); }
static int __ffs(unsigned bits) { return __builtin_ffs(bits); }
static int __clz(unsigned bits) { return bits ? __builtin_clz(bits) : 32; }
static unsigned __brev(unsigned bits) {
    unsigned turned = 0;
    for (int bit = 0; bit < 32; bit++) turned |= (bits >> bit & 1) << (31 - bit);
    return turned;
}

UNWATCHED static void lane_life() {
    for (;;) sync_warp(0), kernel();
}

// Returns 0, a line at which some lanes waited for others that went elsewhere, or minus the one after a race.
UNWATCHED static int run_warps(int warps, void (*body)()) {
    static ucontext_t first;
    kernel = body, raced = false;
    for (threadIdx.x = 0; threadIdx.x < 32; threadIdx.x++) {
        getcontext(&first);
        first.uc_stack.ss_sp = stacks[threadIdx.x], first.uc_stack.ss_size = sizeof *stacks;
        makecontext(&first, lane_life, 0);
        meetings[threadIdx.x] = 0, syncs[threadIdx.x] = syncs[31] + 1;
        if (!_setjmp(home)) setcontext(&first);
    }
    for (blockIdx.x = 0; blockIdx.x < warps; blockIdx.x++)
        do {
            for (threadIdx.x = 0, watching = true; threadIdx.x < 32; threadIdx.x++)
                if (!_setjmp(home)) _longjmp(lanes[threadIdx.x], 1);
            watching = false;
            if (raced) return -max(waits_at[0], 1);
            for (int line : waits_at)
                if (line != waits_at[0]) return max(line, waits_at[0]);
        } while (waits_at[0]);
    return 0;
}
