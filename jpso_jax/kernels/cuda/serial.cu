// The serial scheme: a warp orders one row's activities by their keys, and places them in turn.

typedef unsigned long long Pair;

// One row's tables, on its own clock.
struct Row {
    int count, limit;
    const int *order, *offsets, *sources, *gaps, *tails, *durations, *demands, *releases;
};

// Raises each key to its ancestors' highest: 32 activities in topological order, until none changes.
__device__ inline void inherit(const Row& row, int* key) {
    for (int base = 0; base < row.count; base += 32) {
        int j = row.order[min(base + LANE, row.count - 1)], first = row.offsets[j], end = row.offsets[j + 1];
        for (bool changed = true; changed;) {
            int old = key[j], raised = old;
            for (int arc = first; arc < end; arc++) raised = max(raised, key[row.sources[arc]]);
            changed = __ballot_sync(ALL, raised != old);
            __syncwarp();
            if (base + LANE < row.count) key[j] = raised;
            __syncwarp();
        }
    }
}

// By rising key, with ties in topological order: a bitonic sort of both in one number.
__device__ inline void sort(const Row& row, const int* key, Pair* pairs, unsigned short* list) {
    for (int p = LANE; p < POWER; p += 32)
        pairs[p] = p < row.count ? (Pair)(key[row.order[p]] ^ 0x80000000u) << 32 | p : ~0ull;
    __syncwarp();
    for (int run = 2; run <= POWER; run *= 2)
        for (int gap = run / 2; gap; gap /= 2) {
            for (int i = LANE; i < POWER / 2; i += 32) {
                int low = 2 * i - (i & (gap - 1));
                Pair a = pairs[low], b = pairs[low + gap];
                if ((a > b) == !(low & run)) pairs[low] = b, pairs[low + gap] = a;
            }
            __syncwarp();
        }
    for (int p = LANE; p < row.count; p += 32) list[p] = row.order[(unsigned)pairs[p]];
}

// When activity j is ready, as far as is known. A finish of ~lane stands for the activity that this lane is
// yet to place; `awaited` gets a bit for each such predecessor.
__device__ inline int ready_time(const Row& row, int j, const int* finish, unsigned& awaited) {
    int ready = EACH_RELEASES ? max(row.releases[j], 0) : 0;
    for (int arc = row.offsets[j], end = row.offsets[j + 1]; arc < end; arc++) {
        int time = finish[row.sources[arc]];
        if (time < 0) awaited |= 1u << ~time;
        else ready = max(ready, time + (EACH_GAPS ? row.gaps[arc] : 0));
    }
    return ready;
}

// Returns how many activities it placed, or OVERRUN. Each lane fetches one of the next 32 and keeps it in
// registers, so that placing one waits for no memory but the profile.
template <class Profile>
__device__ inline int decode(const Row& row, const unsigned short* list, int* finish, Profile profile) {
    for (int base = 0; base < row.count; base += 32) {
        int turns = min(row.count - base, 32), mine = list[base + min(LANE, turns - 1)];
        if (LANE < turns) finish[mine] = ~LANE;
        __syncwarp();
        unsigned awaited = 0, my_need[WORDS], need[WORDS];
        int my_ready = ready_time(row, mine, finish, awaited), my_duration = row.durations[mine];
        for (int w = 0; w < WORDS; w++) my_need[w] = packed(row.demands + mine * K, w);
        __syncwarp();
        for (int turn = 0; turn < turns; turn++) {
            int duration = __shfl_sync(ALL, my_duration, turn);
            for (int w = 0; w < WORDS; w++) need[w] = __shfl_sync(ALL, my_need[w], turn);
            int start = profile.place(__shfl_sync(ALL, my_ready, turn), duration, need), end = start + duration;
            if (start == OVERRUN) return OVERRUN;
            if (LANE == turn) finish[mine] = end;
            if (EACH_GAPS) __syncwarp();
            if (awaited >> turn & 1) my_ready = EACH_GAPS ? ready_time(row, mine, finish, awaited) : max(my_ready, end);
            if (EACH_GAPS) __syncwarp();
        }
        // Looking at the limit once for all 32 costs less than the placements that this wastes.
        unsigned late = __ballot_sync(ALL, EACH_TAILS && LANE < turns && finish[mine] > row.limit - row.tails[mine]);
        if (late) return base + __ffs(late);
    }
    return row.count;
}

KERNEL(serial) {
    int way = backward[ROW];
    Row row{
        *ENTRY(count, EACH_COUNT, 1),
        limits[ROW],
        ENTRY(order, EACH_ORDER, 2 * N) + way * N,
        ENTRY(offsets, EACH_OFFSETS, 2 * (N + 1)) + way * (N + 1),
        ENTRY(sources, EACH_SOURCES, 2 * ARCS) + way * ARCS,
        ENTRY(gaps, EACH_GAPS, 2 * ARCS) + way * ARCS,
        ENTRY(tails, EACH_TAILS, 2 * N) + way * N,
        ENTRY(durations, EACH_DURATIONS, N),
        ENTRY(demands, EACH_DEMANDS, N * K),
        ENTRY(releases, EACH_RELEASES, N),
    };
    if (row.limit < 0 || row.count == 0) {
        if (!LANE) placed[ROW] = 0;
        return;
    }
    // The profile takes the sort's place, and the finishes that of the keys. Entry N is the filler's.
    int *work = workspace(scratch), *finish = work + REUSED, *key = finish;
    unsigned short* list = (unsigned short*)(finish + N + 1);
    for (int j = LANE; j <= N; j += 32) key[j] = j < N ? keys[(long long)ROW * N + j] : -NEVER - 1;
    __syncwarp();
    if (!EACH_IN_ORDER || !*ENTRY(in_order, EACH_IN_ORDER, 1)) inherit(row, key);
    sort(row, key, (Pair*)work, list);
    if (!LANE) finish[N] = 0;
    __syncwarp();

    capacities = ENTRY(capacities, EACH_CAPACITIES, STEPS * K);
#ifdef TIMED
    Segments segments(work, capacities, ENTRY(times, EACH_TIMES, STEPS));
    int done = decode_timed(row, ROW_TIMING(way), list, work + TIMED, segments);
    for (int j = LANE; j < N; j += 32) finishes[(long long)ROW * N + j] = work[TIMED + 2 * j + 1];
#else
    int done = PERIODS ? decode(row, list, finish, Periods(work, capacities)) : OVERRUN;
    __syncwarp();
    if (done == OVERRUN) done = decode(row, list, finish, Segments(work, capacities, ENTRY(times, EACH_TIMES, STEPS)));
    __syncwarp();
    for (int j = LANE; j < N; j += 32) finishes[(long long)ROW * N + j] = finish[j];
#endif
    if (!LANE) placed[ROW] = done;
}
