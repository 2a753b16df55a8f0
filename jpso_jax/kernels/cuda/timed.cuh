// The serial scheme with breaks and cycles. All lanes follow the same steps, and share out arcs and segments.

#define UNPLACED (-1)

// One calendar on a row's own clock, as in kernels/working.py.
struct Clock {
    struct Pattern { int first, last, since, cycle, work, worked, longest, pace; } p;
    const int* stretches;  // where each begins, and the work done before it
    int backward, anchor;

    __device__ const int* stretch(int value, int column) const {
        int low = p.first;
        for (int high = p.last; high - low > 1;) {
            int middle = (low + high) / 2;
            (stretches[2 * middle + column] <= value ? low : high) = middle;
        }
        return stretches + 2 * low;
    }

    __device__ int worked(int time) const {
        if (backward) time = anchor - time;
        int rounds = time > p.since ? (time - p.since) / p.cycle : 0;
        time -= rounds * p.cycle;
        const int* at = stretch(time, 0);
        int done = rounds * p.work + min(at[1] + (time - at[0]), at[3]);
        return backward ? -done : done;
    }

    // `into` counts the periods of its stretch that come before it.
    __device__ int period(int index, int& into) const {
        if (backward) index = ~index;
        int rounds = index > p.worked ? (index - p.worked) / p.work : 0;
        index -= rounds * p.work;
        const int* at = stretch(index, 1);
        int time = rounds * p.cycle + at[0] + (index - at[1]);
        into = backward ? (int)((unsigned)at[3] + ~index) : index - at[1];
        return backward ? anchor + ~time : time;
    }

    __device__ int period(int index) const {
        int into;
        return period(index, into);
    }
};

// One row's part of the tables in `Timing`. An arc is the other point, the own one, a lag and maybe a calendar.
struct Timing {
    const int *first_arcs, *arcs, *first_loose, *loose;
    int repairs, horizon;
    const int *calendars, *unbroken, *patterns, *stretches;
    int backward, anchor;

    __device__ Clock clock(int calendar) const {
        return Clock{((const Clock::Pattern*)patterns)[calendar], stretches, backward, anchor};
    }

    __device__ int after(int time, const int* arc) const {
        if (ARC_WIDTH < 4 || !arc[3]) return time + arc[2];
        Clock lag = clock(arc[3]);
        return lag.period(lag.worked(time) + arc[2] - 1) + 1;
    }
};

#define ROW_TIMING(way)                                                                                          \
    Timing {                                                                                                     \
        ENTRY(first_arcs, EACH_FIRST_ARCS, 2 * (N + 1)) + way * (N + 1),                                         \
        ENTRY(arcs, EACH_ARCS, 2 * ARCS_SIZE) + way * ARCS_SIZE,                                                 \
        ENTRY(first_loose, EACH_FIRST_LOOSE, 2 * (N + 1)) + way * (N + 1),                                       \
        ENTRY(loose, EACH_LOOSE, 2 * LOOSE_SIZE) + way * LOOSE_SIZE,                                             \
        EACH_LOOSE ? *ENTRY(repairs, EACH_REPAIRS, 1) : 0,                                                       \
        EACH_LOOSE ? *ENTRY(horizons, EACH_HORIZONS, 1) : 0,                                                     \
        ENTRY(calendars, EACH_CALENDARS, N), ENTRY(unbroken, EACH_UNBROKEN, N),                                  \
        ENTRY(patterns, EACH_PATTERNS, PATTERNS_SIZE), ENTRY(stretches, EACH_STRETCHES, STRETCHES_SIZE),         \
        way, EACH_CALENDARS ? *ENTRY(anchors, EACH_ANCHORS, 1) : 0                                               \
    }

// Takes an activity's demand at its first fit with no sooner start and finish, and sets these two.
__device__ inline void place_between_breaks(
    const Timing& timing, Segments& profile, int j, int duration, const unsigned* need, int& start, int& finish) {
    if (!EACH_CALENDARS || !timing.calendars[j]) {
        start = profile.place(max(start, finish - duration), duration, need), finish = start + duration;
        return;
    }
    Clock clock = timing.clock(timing.calendars[j]);
    int first, last, into, time = max(start, clock.period(clock.worked(finish - 1) - duration + 1));
    do {
        int index = clock.worked(time);
        start = clock.period(index), finish = clock.period(index + duration - 1, into) + 1;
        bool hopeless = !clock.backward && duration > clock.p.longest && start >= clock.p.since;
        bool broken = timing.unbroken[j] && finish - start > duration && !hopeless;
        time = profile.first_fit(broken ? finish - 1 - into : start, duration, need, first, last, finish);
    } while (time != start);
    profile.hold(start, finish, need, first, last);
}

// Returns how many placements it made. `work` has 6 N words, of which the first are each point's time.
template <class Row>
__device__ inline int decode_timed(
    const Row& row, const Timing& timing, const unsigned short* list, int* work, Segments profile) {
    int *times = work, *least = times + 2 * N, *setbacks = least + 2 * N, *positions = setbacks + N, placed = 0;
    for (int i = LANE; i < 5 * N; i += 32) work[i] = i < 2 * N ? UNPLACED : 0;
    for (int p = LANE; p < row.count; p += 32) positions[list[p]] = p;
    __syncwarp();
    for (int position = 0; position < row.count;) {
        int j = list[position++], start = max(row.releases[j], least[2 * j]), finish = least[2 * j + 1];
        for (int at = timing.first_arcs[j] + LANE; at < timing.first_arcs[j + 1]; at += 32) {
            const int* arc = timing.arcs + at * ARC_WIDTH;
            int& bound = arc[1] & 1 ? finish : start;
            if (times[arc[0]] >= 0) bound = max(bound, timing.after(times[arc[0]], arc));
        }
        start = ~lowest(~start), finish = ~lowest(~finish);  // the highest
        unsigned need[WORDS];
        for (int w = 0; w < WORDS; w++) need[w] = packed(row.demands + j * K, w);
        place_between_breaks(timing, profile, j, row.durations[j], need, start, finish);
        placed++;
        __syncwarp();
        if (!LANE) times[2 * j] = start, times[2 * j + 1] = finish;
        __syncwarp();
        if (EACH_TAILS && finish > row.limit - row.tails[j]) break;
        if (!EACH_LOOSE) continue;

        // Asks later times of the activities that j has left behind, and goes back to the first of them.
        int back = position, tried = setbacks[j];
        for (int at = timing.first_loose[j]; at < timing.first_loose[j + 1]; at++) {
            const int* arc = timing.loose + at * ARC_WIDTH;
            int asked = timing.after(times[arc[1]], arc), time = times[arc[0]];
            if (time < 0 || asked <= time || asked > timing.horizon) continue;
            if (!LANE) least[arc[0]] = max(least[arc[0]], asked);
            back = min(back, positions[arc[0] / 2]);
        }
        __syncwarp();
        if (back == position || tried >= timing.repairs || placed - back > timing.repairs * row.count) continue;
        if (!LANE) setbacks[j] = tried + 1;
        while (position > back) {
            int i = list[--position], begun = times[2 * i], ended = times[2 * i + 1];
            for (int w = 0; w < WORDS; w++) need[w] = packed(row.demands + i * K, w);
            profile.give_back(begun, ended, need);
            __syncwarp();
            if (!LANE) times[2 * i] = times[2 * i + 1] = UNPLACED;
        }
        profile.merge();
    }
    return placed;
}
