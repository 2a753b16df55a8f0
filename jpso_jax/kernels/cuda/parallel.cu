// The parallel scheme: a warp follows one row's events, each of which starts or ends an activity.

// An event is its kind, then its key or finish, then its activity, in one word. The lowest happens next.
enum { ENDED = 0, STARTABLE = 1 << 29, RUNNING = 2 << 29, BLOCKED = 3 << 29 };

__device__ inline int lowest(int value) {
    for (int step = 16; step; step >>= 1) value = min(value, __shfl_xor_sync(ALL, value, step));
    return value;
}

__device__ inline bool fits(const int* demand, const int* room) {
    bool all = true;
    for (int k = 0; k < K; k++) all &= demand[k] <= room[k];
    return all;
}

KERNEL(parallel) {
    if (ROW >= ROWS) return;
    int way = backward[ROW], size = limits[ROW] < 0 ? 0 : *ENTRY(count, EACH_COUNT, 1);
    placed[ROW] = size;
    if (!size) return;
    int period = (limits[ROW] >> (28 - INDEX_BITS)) + 1;
    keys += (long long)ROW * N, finishes += (long long)ROW * N;
    durations = ENTRY(durations, EACH_DURATIONS, N), demands = ENTRY(demands, EACH_DEMANDS, N * K);
    offsets = ENTRY(offsets, EACH_OFFSETS, 2 * (N + 1)), sources = ENTRY(sources, EACH_SOURCES, 2 * ARCS);
    const int *before = offsets + way * (N + 1), *predecessors = sources + way * ARCS;
    const int *after = offsets + (1 - way) * (N + 1), *successors = sources + (1 - way) * ARCS;

    // `waiting` counts unfinished predecessors, and is -1 for a running activity and -2 after that.
    int *waiting = workspace(scratch), *finish = waiting + N, *room = finish + N;
    for (int j = LANE; j < size; j += 32) {
        waiting[j] = finish[j] = 0;
        for (int arc = before[j]; arc < before[j + 1]; arc++) waiting[j] += predecessors[arc] < N;
    }
    for (int k = LANE; k < K; k += 32) room[k] = ENTRY(capacities, EACH_CAPACITIES, STEPS * K)[k];
    __syncwarp();

    for (int now = 0;;) {
        int event = BLOCKED;
        for (int j = LANE; j < size; j += 32)
            if (waiting[j] == -1)
                event = min(event, (finish[j] <= now ? ENDED : RUNNING | finish[j] << INDEX_BITS) | j);
            else if (waiting[j] == 0 && fits(demands + j * K, room))
                event = min(event, STARTABLE | keys[j] << INDEX_BITS | j);
        event = lowest(event);
        if (event == BLOCKED) break;
        int j = event & (1 << INDEX_BITS) - 1;
        bool starts = event >> 29 == STARTABLE >> 29;
        if (event >= RUNNING) now = finish[j];
        __syncwarp();
        for (int k = LANE; k < K; k += 32) room[k] += starts ? -demands[j * K + k] : demands[j * K + k];
        waiting[j] = starts ? -1 : -2;
        if (starts) finish[j] = now + (durations[j] + period - 1) / period;
        else
            for (int arc = after[j] + LANE; arc < after[j + 1]; arc += 32)
                if (successors[arc] < N) atomicSub(waiting + successors[arc], 1);
        __syncwarp();
    }
    for (int j = LANE; j < size; j += 32) finishes[j] = finish[j];
}
