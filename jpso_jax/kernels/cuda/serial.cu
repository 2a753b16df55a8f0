// The serial scheme: a warp orders one row's activities by their keys, and places them in turn.

typedef unsigned long long Pair;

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

// Returns how many placements it made, or OVERRUN. Each lane fetches one of the next 32 activities and keeps it
// in registers, so that without arcs, placing one waits for no memory but the profile.
template <class Profile>
__device__ inline int decode(const Row& row, const unsigned short* list, int* finish, Profile profile) {
    int undone = 0, latest = 0;
#if EACH_ARCS
    Points points(row, list, finish, finish + N + 1 + (N + 1) / 2);
#endif
    for (int base = 0; base < row.count; base += 32) {
        int turns = min(row.count - base, 32), mine = list[base + min(LANE, turns - 1)];
        if (LANE < turns) finish[mine] = ~LANE;
        __syncwarp();
        unsigned awaited = 0, my_need[WORDS], need[WORDS];
        int my_ready = EACH_ARCS ? 0 : ready_time(row, mine, finish, awaited), my_duration = row.durations[mine];
        for (int w = 0; w < WORDS; w++) my_need[w] = packed(row.demands + mine * K, w);
        __syncwarp();
        for (int turn = 0; turn < turns; turn++) {
            int duration = __shfl_sync(ALL, my_duration, turn);
            for (int w = 0; w < WORDS; w++) need[w] = __shfl_sync(ALL, my_need[w], turn);
            int least = EACH_FLUSH && row.flush[list[base + turn]] ? latest - duration : 0;
#if EACH_ARCS
            int j = list[base + turn], ready = max(ready_by_arcs(row, points, j, duration), least), end;
            int start = place_between_breaks(row, profile, j, ready, duration, need, end);
            __syncwarp();
            if (LANE == turn) points.start[mine] = start;
#else
            int ready = __shfl_sync(ALL, my_ready, turn);
            int start = profile.place(EACH_FLUSH ? max(ready, least) : ready, duration, need), end = start + duration;
            if (start == OVERRUN) return OVERRUN;
#endif
            latest = max(latest, end);
            if (LANE == turn) finish[mine] = end;
            if (EACH_GAPS || EACH_ARCS) __syncwarp();
            if (awaited >> turn & 1) my_ready = EACH_GAPS ? ready_time(row, mine, finish, awaited) : max(my_ready, end);
            if (EACH_GAPS) __syncwarp();
#if EACH_LOOSE
            int next = base + turn + 1;
            if (EACH_TAILS && end > row.limit - row.tails[j]) return next + undone;
            if (int back = repair(row, points, profile, list, next, next + undone); back < next) {
                undone += next - back, base = back - 32;
                break;
            }
#endif
        }
        // Where nothing is undone, looking at the limit once for all 32 costs less than the placements that this wastes.
        bool beyond = EACH_TAILS && !EACH_LOOSE && LANE < turns && finish[mine] > row.limit - row.tails[mine];
        if (unsigned late = __ballot_sync(ALL, beyond)) return base + __ffs(late);
    }
    return row.count + undone;
}

KERNEL(serial) {
    int way = backward[ROW];
    Row row{
        *ENTRY(count, EACH_COUNT, 1),
        limits[ROW],
        way,
        EACH_REPAIRS ? *ENTRY(repairs, EACH_REPAIRS, 1) : 0,
        EACH_HORIZONS ? *ENTRY(horizons, EACH_HORIZONS, 1) : 0,
        EACH_ANCHORS ? *ENTRY(anchors, EACH_ANCHORS, 1) : 0,
        ENTRY(order, EACH_ORDER, 2 * N) + way * N,
        ENTRY(offsets, EACH_OFFSETS, 2 * (N + 1)) + way * (N + 1),
        ENTRY(sources, EACH_SOURCES, 2 * LINKS) + way * LINKS,
        ENTRY(gaps, EACH_GAPS, 2 * LINKS) + way * LINKS,
        ENTRY(tails, EACH_TAILS, 2 * N) + way * N,
        ENTRY(durations, EACH_DURATIONS, N),
        ENTRY(demands, EACH_DEMANDS, N * K),
        ENTRY(releases, EACH_RELEASES, N),
        ENTRY(flush, EACH_FLUSH, 2 * N) + way * N,
        ENTRY(first_arcs, EACH_FIRST_ARCS, 2 * (N + 1)) + way * (N + 1),
        ENTRY(arcs, EACH_ARCS, 2 * ARCS_SIZE) + way * ARCS_SIZE,
        ENTRY(first_loose, EACH_FIRST_LOOSE, 2 * (N + 1)) + way * (N + 1),
        ENTRY(loose, EACH_LOOSE, 2 * LOOSE_SIZE) + way * LOOSE_SIZE,
        ENTRY(calendars, EACH_CALENDARS, N),
        ENTRY(unbroken, EACH_UNBROKEN, N),
        ENTRY(patterns, EACH_PATTERNS, PATTERNS_SIZE),
        ENTRY(stretches, EACH_STRETCHES, STRETCHES_SIZE),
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
    int done = OVERRUN;
#if PERIODS
    done = decode(row, list, finish, Periods(work, capacities));
    __syncwarp();
#endif
    if (done == OVERRUN) done = decode(row, list, finish, Segments(work, capacities, ENTRY(times, EACH_TIMES, STEPS)));
    __syncwarp();
    for (int j = LANE; j < N; j += 32) finishes[(long long)ROW * N + j] = finish[j];
    if (!LANE) placed[ROW] = done;
}
