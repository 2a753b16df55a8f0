// The parallel scheme: a warp follows one row's events, each of which starts or ends an activity.

// An event is its kind, then its key or finish, then its activity, in one word. The lowest happens next.
enum { ENDED = 0, STARTABLE = 1 << 29, RUNNING = 2 << 29, BLOCKED = 3 << 29 };

KERNEL(parallel) {
    int way = backward[ROW], size = limits[ROW] < 0 ? 0 : *ENTRY(count, EACH_COUNT, 1);
    if (!LANE) placed[ROW] = size;
    if (!size) return;
    int period = (limits[ROW] >> (28 - INDEX_BITS)) + 1;
    keys += (long long)ROW * N, finishes += (long long)ROW * N;
    durations = ENTRY(durations, EACH_DURATIONS, N), demands = ENTRY(demands, EACH_DEMANDS, N * K);
    offsets = ENTRY(offsets, EACH_OFFSETS, 2 * (N + 1)), sources = ENTRY(sources, EACH_SOURCES, 2 * LINKS);
    const int *before = offsets + way * (N + 1), *predecessors = sources + way * LINKS;
    const int *after = offsets + (1 - way) * (N + 1), *successors = sources + (1 - way) * LINKS;

    // Each activity's next event, its unfinished predecessors, its duration in coarse periods, and its demands.
    int *events = workspace(scratch), *waiting = events + PLACES, *lengths = waiting + PLACES;
    unsigned *needs = (unsigned*)lengths + PLACES, room[WORDS];
    for (int j = LANE; j < PLACES; j += 32) {
        events[j] = BLOCKED;
        if (j >= size) continue;
        int links = 0;
        for (int arc = before[j]; arc < before[j + 1]; arc++) links += predecessors[arc] < N;
        waiting[j] = links, lengths[j] = (durations[j] + period - 1) / period;
        if (!links) events[j] = STARTABLE | keys[j] << INDEX_BITS | j;
        for (int w = 0; w < WORDS; w++) needs[w * PLACES + j] = packed(demands + j * K, w);
    }
    for (int w = 0; w < WORDS; w++) room[w] = packed(ENTRY(capacities, EACH_CAPACITIES, STEPS * K), w) | GUARD;

    for (int now = 0;;) {
        int event = BLOCKED, later = RUNNING + ((now + 1) << INDEX_BITS);
        for (int base = 0; base < PLACES; base += 32) {
            int own = events[base + LANE];
            unsigned guards = GUARD;
            for (int w = 0; w < WORDS; w++) guards &= room[w] - needs[w * PLACES + base + LANE];
            bool ended = own >= RUNNING & own < later, crowded = own < RUNNING & guards != GUARD;
            event = min(event, own + ended * (ENDED - RUNNING) + crowded * (BLOCKED - STARTABLE));
        }
        event = lowest(event);
        if (event == BLOCKED) return;
        int j = event & (1 << INDEX_BITS) - 1;
        __syncwarp();
        if (event >= STARTABLE && event < RUNNING) {
            for (int w = 0; w < WORDS; w++) room[w] -= needs[w * PLACES + j];
            int finish = now + lengths[j];
            if (!LANE) events[j] = RUNNING | finish << INDEX_BITS | j, finishes[j] = finish;
        } else {
            for (int w = 0; w < WORDS; w++) room[w] += needs[w * PLACES + j];
            now = (event & STARTABLE - 1) >> INDEX_BITS;
            if (!LANE) events[j] = BLOCKED;
            for (int arc = after[j] + LANE; arc < after[j + 1]; arc += 32) {
                int i = successors[arc];
                if (i < N && atomicSub(waiting + i, 1) == 1) events[i] = STARTABLE | keys[i] << INDEX_BITS | i;
            }
        }
        __syncwarp();
    }
}
