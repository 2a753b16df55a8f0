// Two ways to keep the free capacity.
// `place` takes an activity's demand at its first fit from `ready`, and returns that start.
// A lane sees another's write only after __syncwarp: each change ends with one, and a new profile needs one.

#define OVERRUN (-1)

// For short durations without a calendar: an entry for each period, of which each lane looks at one.
// It never moves an entry, as Segments must, but gives OVERRUN beyond PERIODS.
struct Periods {
    unsigned* room;  // [PERIODS + 32][WORDS]

    __device__ Periods(int* work, const int* capacities) : room((unsigned*)work) {
        for (int w = 0; w < WORDS; w++) {
            unsigned all = packed(capacities, w) | GUARD;
            for (int period = LANE; period < PERIODS + 32; period += 32) room[period * WORDS + w] = all;
        }
    }

    __device__ int place(int ready, int duration, const unsigned* need) {
        while (ready <= PERIODS) {
            unsigned *mine = room + (ready + LANE) * WORDS, left[WORDS], guards = GUARD;
            for (int w = 0; w < WORDS; w++) guards &= left[w] = mine[w] - need[w];
            unsigned clashes = __ballot_sync(ALL, guards != GUARD);
            // The first lane from which no clash is in sight; its stretch may run past the window's end.
            int skip = __clz(__brev(__ballot_sync(ALL, !(clashes >> LANE & (1u << duration) - 1))));
            ready += skip;
            if (skip + duration > 32) continue;
            __syncwarp();
            if ((unsigned)(LANE - skip) < (unsigned)duration)
                for (int w = 0; w < WORDS; w++) mine[w] = left[w];
            __syncwarp();
            return ready;
        }
        return OVERRUN;
    }
};

// For any project: sorted segments of time, so the time unit costs nothing. The last segment never ends
// and takes any demand, so every search ends.
struct Segments {
    int* begin;      // [SEGMENTS]; NEVER follows the last
    unsigned* room;  // [WORDS][SEGMENTS]
    int size = STEPS;

    __device__ Segments(int* work, const int* capacities, const int* times)
        : begin(work), room((unsigned*)work + SEGMENTS) {
        for (int i = LANE; i <= STEPS; i += 32) {
            begin[i] = i == STEPS ? NEVER : EACH_TIMES ? times[i] : 0;
            for (int w = 0; w < WORDS && i < STEPS; w++) room[w * SEGMENTS + i] = packed(capacities + i * K, w) | GUARD;
        }
    }

    __device__ int place(int ready, int duration, const unsigned* need) {
        if (!duration) return ready;
        int first, last, start = first_fit(ready, duration, need, first, last);
        hold(start, start + duration, need, first, last);
        return start;
    }

    // Also gives the first and last segment that the activity touches. The room must last until `until` too.
    __device__ int first_fit(int ready, int duration, const unsigned* need, int& first, int& last, int until = 0) const {
        int stride = (size + 31) / 32;
        int base = stride * (__popc(__ballot_sync(ALL, begin[min(LANE * stride, size)] <= ready)) - 1);
        for (int open = base;; base += 32) {
            int i = min(base + LANE, size - 1), end = begin[i + 1];
            unsigned guards = GUARD;
            for (int w = 0; w < WORDS; w++) guards &= room[w * SEGMENTS + i] - need[w];
            bool blocked = end != NEVER && (end <= ready || (guards != GUARD && (!EACH_TIMES || end > begin[i])));
            unsigned blocks = __ballot_sync(ALL, blocked), earlier = blocks << (31 - LANE);
            int run = earlier ? base + LANE + 1 - __clz(earlier) : open;  // where this lane's free stretch began
            bool long_enough = end == NEVER || (end - max(ready, begin[min(run, size)]) >= duration && (!until || end >= until));
            unsigned fits = __ballot_sync(ALL, !blocked && long_enough);
            if (fits) {
                last = base + __ffs(fits) - 1;
                first = __shfl_sync(ALL, run, last - base);
                return max(ready, begin[first]);
            }
            if (blocks) open = base + 32 - __clz(blocks);
        }
    }

    __device__ void give_back(int start, int finish, const unsigned* need) {
        if (start == finish) return;
        unsigned nothing[WORDS] = {}, freed[WORDS];
        for (int w = 0; w < WORDS; w++) freed[w] = -need[w];
        int first, last;
        first_fit(start, finish - start, nothing, first, last);
        hold(start, finish, freed, first, last);
    }

    // Drops each segment that has the room of the one before, so that undone activities leave none behind.
    __device__ void merge() {
        int kept = 1;
        for (int base = 1; base <= size; base += 32) {
            int i = min(base + LANE, size), time = begin[i];
            unsigned own[WORDS];
            bool differs = i == size;
            for (int w = 0; w < WORDS; w++) differs |= (own[w] = room[w * SEGMENTS + i]) != room[w * SEGMENTS + i - 1];
            differs &= base + LANE <= size;
            unsigned staying = __ballot_sync(ALL, differs);
            int to = kept + __popc(staying & (1u << LANE) - 1);
            __syncwarp();
            if (differs) begin[to] = time;
            for (int w = 0; w < WORDS && differs; w++) room[w * SEGMENTS + to] = own[w];
            __syncwarp();
            kept += __popc(staying);
        }
        size = kept - 1;
    }

    // Splits the two end segments where needed, moving later ones up, and takes the demand from those between.
    __device__ void hold(int start, int finish, const unsigned* need, int first, int last) {
        int head = begin[first] < start, tail = begin[last + 1] > finish;
        size += head + tail;
        last += head;
        for (int top = head + tail ? size : last; top >= first; top -= 32) {
            int i = max(top - LANE, first), from = i - (head && i > first) - (tail && i > last);
            int time = head && i == first + 1 ? start : tail && i == last + 1 ? finish : begin[from];
            bool running = i >= first + head && i <= last;
            unsigned left[WORDS];
            for (int w = 0; w < WORDS; w++) left[w] = room[w * SEGMENTS + from] - (running ? need[w] : 0);
            __syncwarp();
            if (top - LANE < first) continue;
            begin[i] = time;
            for (int w = 0; w < WORDS; w++) room[w * SEGMENTS + i] = left[w];
        }
        __syncwarp();
    }
};
