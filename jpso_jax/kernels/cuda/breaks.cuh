// Working time, and a placement between breaks.

// One calendar on a row's own clock, as in kernels/working.py.
struct Clock {
    struct Pattern { int first, last, since, cycle, work, worked, longest, pace; } p;
    const int* stretches;  // where each begins, and the work done before it
    int backward, anchor;

    __device__ Clock(const Row& row, int calendar)
        : p(((const Pattern*)row.patterns)[calendar]), stretches(row.stretches), backward(row.backward), anchor(row.anchor) {}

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

// The first start of activity j that finishes at `finish` or later.
__device__ inline int start_for(const Row& row, int j, int finish, int duration) {
    if (!EACH_CALENDARS || !row.calendars[j]) return finish - duration;
    Clock clock(row, row.calendars[j]);
    return clock.period(clock.worked(finish - 1) - duration + 1);
}

// Takes activity j's demand at its first fit from `time` on. Returns the start, and sets the finish.
__device__ inline int place_between_breaks(
    const Row& row, Segments& profile, int j, int time, int duration, const unsigned* need, int& finish) {
    int start, first, last, into;
    if (!EACH_CALENDARS || !row.calendars[j]) return start = profile.place(time, duration, need), finish = start + duration, start;
    Clock clock(row, row.calendars[j]);
    do {
        int index = clock.worked(time);
        start = clock.period(index), finish = clock.period(index + duration - 1, into) + 1;
        bool hopeless = !clock.backward && duration > clock.p.longest && start >= clock.p.since;
        bool broken = row.unbroken[j] && finish - start > duration && !hopeless;
        time = profile.first_fit(broken ? finish - 1 - into : start, duration, need, first, last, finish);
    } while (time != start);
    profile.hold(start, finish, need, first, last);
    return start;
}
