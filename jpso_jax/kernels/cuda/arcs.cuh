// Links under breaks and on cycles. An arc is the other point, the own one, a lag and maybe a calendar.

// What a row notes of its activities, in 5 N words after their finishes. A negative finish means not placed.
struct Points {
    int *finish, *start, *least, *setbacks, *positions;

    __device__ Points(const Row& row, const unsigned short* list, int* finish, int* work)
        : finish(finish), start(work), least(start + N), setbacks(least + 2 * N), positions(setbacks + N) {
        for (int i = LANE; i < 4 * N; i += 32) work[i] = 0;
        for (int j = LANE; j < N; j += 32) finish[j] = UNPLACED;
        for (int p = LANE; p < row.count; p += 32) positions[list[p]] = p;
        __syncwarp();
    }

    __device__ int time(int point) const { return point & 1 || finish[point / 2] < 0 ? finish[point / 2] : start[point / 2]; }
};

__device__ inline int after(const Row& row, int time, const int* arc) {
    if (ARC_WIDTH < 4 || !arc[3]) return time + arc[2];
    Clock lag(row, arc[3]);
    return lag.period(lag.worked(time) + arc[2] - 1) + 1;
}

// When activity j is ready. The lanes share out its arcs.
__device__ inline int ready_by_arcs(const Row& row, const Points& points, int j, int duration) {
    int start = max(EACH_RELEASES ? row.releases[j] : 0, points.least[2 * j]), finish = points.least[2 * j + 1];
    for (int at = row.first_arcs[j] + LANE; at < row.first_arcs[j + 1]; at += 32) {
        const int* arc = row.arcs + at * ARC_WIDTH;
        int &bound = arc[1] & 1 ? finish : start, time = points.time(arc[0]);
        if (time >= 0) bound = max(bound, after(row, time, arc));
    }
    return max(~lowest(~start), start_for(row, j, ~lowest(~finish), duration));  // from the highest of each
}

// Asks later times of those that the activity before `position` has left behind, and may undo the placements
// since the first of them. Returns the position to go on from.
__device__ inline int repair(
    const Row& row, const Points& points, Segments& profile, const unsigned short* list, int position, int placed) {
    int j = list[position - 1], back = position, tried = points.setbacks[j];
    for (int at = row.first_loose[j]; at < row.first_loose[j + 1]; at++) {
        const int* arc = row.loose + at * ARC_WIDTH;
        int asked = after(row, points.time(arc[1]), arc), time = points.time(arc[0]);
        if (time < 0 || asked <= time || asked > row.horizon) continue;
        if (!LANE) points.least[arc[0]] = max(points.least[arc[0]], asked);
        back = min(back, points.positions[arc[0] / 2]);
    }
    __syncwarp();
    if (back == position || tried >= row.repairs || placed - back > row.repairs * row.count) return position;
    if (!LANE) points.setbacks[j] = tried + 1;
    while (position > back) {
        int i = list[--position];
        unsigned need[WORDS];
        for (int w = 0; w < WORDS; w++) need[w] = packed(row.demands + i * K, w);
        profile.give_back(points.start[i], points.finish[i], need);
        __syncwarp();
        if (!LANE) points.finish[i] = UNPLACED;
    }
    profile.merge();
    return back;
}
