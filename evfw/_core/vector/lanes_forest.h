/* MST-approx in every lane at once. Included once per instruction set.
 *
 * The caller scales the weights so that no link of a minimum spanning tree reaches LANE_INFINITY.
 * Ties go by the order of nodes, edges and terminals alone, never by what other lanes hold.
 */

#define ALL_LANES ((LaneSet)(((uint64_t)1 << WIDTH) - 1))
#define DISTANCE(node) (f.labels + (size_t)(node) * 2 * WIDTH)
#define REGION(node) (DISTANCE(node) + WIDTH)
#define WEIGHT(edge) (f.weights + (size_t)(edge) * WIDTH)
#define OFFER(slot) (f.offers + (size_t)(slot) * 2 * WIDTH)
#define OFFERED_EDGE(slot) (OFFER(slot) + WIDTH)
#define JOINED(region) (f.joined + (size_t)(region) * WIDTH)

/* Each step copies the `Forest`: vector stores may alias anything behind a pointer. */

/* Bellman-Ford sweeps, to and fro, give each node its nearest terminal. */
TARGET STEP void KERNEL(label_nodes)(const Forest *forest) {
    const Forest f = *forest;
    for (int node = 0; node < f.n_nodes; node++)
        v_store(DISTANCE(node), v_splat(LANE_INFINITY));
    for (int region = 0; region < f.n_terminals; region++) {
        v_store(DISTANCE(f.terminals[region]), v_splat(0));
        v_store(REGION(f.terminals[region]), v_splat(region));
    }
    for (int step = 1;; step = -step) {
        Vector changes = v_splat(0);
        for (int left = f.n_inner, at = step > 0 ? 0 : left - 1; left > 0; left--, at += step) {
            int node = f.inner[at];
            Vector before = v_load(DISTANCE(node)), distance = before;
            Vector region = v_load(REGION(node));
            const LaneArc *arc = f.arcs + f.first_arc[node], *end = f.arcs + f.first_arc[node + 1];
            for (; arc < end; arc++) {
                Vector offer = v_add(v_load(DISTANCE(arc->head)), v_load(WEIGHT(arc->edge)));
                Mask stays = v_at_least(offer, distance);
                region = v_select(stays, region, v_load(REGION(arc->head)));
                distance = v_min(offer, distance);
            }
            v_store(DISTANCE(node), distance);
            v_store(REGION(node), region);
            changes = v_or(changes, v_xor(before, distance));
        }
        if (m_lanes(v_equal(changes, v_splat(0))) == ALL_LANES)
            return;
    }
}

TARGET static inline Vector KERNEL(link_length)(const Forest *forest, int edge) {
    const Forest f = *forest;
    Vector ends = v_add(v_load(DISTANCE(f.tails[edge])), v_load(DISTANCE(f.heads[edge])));
    return v_add(ends, v_load(WEIGHT(edge)));
}

/* Finds the shortest link between each two regions, and counts the pairs that have one.
 *
 * Lanes mostly agree on the regions at an edge. So each round serves, at every edge, the lanes
 * that agree with the first one still waiting there. */
TARGET STEP int KERNEL(link_regions)(const Forest *forest) {
    const Forest f = *forest;
    const Vector infinity = v_splat(LANE_INFINITY);
    int n_links = 0, n_pairs = 0;
    for (int edge = 0; edge < f.n_edges; edge++) {
        Mask inside = v_equal(v_load(REGION(f.tails[edge])), v_load(REGION(f.heads[edge])));
        Mask too_long = v_equal(KERNEL(link_length)(&f, edge), infinity);
        LaneLink link = {edge, ALL_LANES ^ (m_lanes(inside) | m_lanes(too_long))};
        f.links[n_links] = link;
        n_links += link.lanes != 0;
    }
    while (n_links > 0) {
        int n_waiting = 0;
        for (int index = 0; index < n_links; index++) {
            LaneLink link = f.links[index];
            const Lane *tail = REGION(f.tails[link.edge]), *head = REGION(f.heads[link.edge]);
            int lane = first_lane(link.lanes), a = tail[lane], b = head[lane];
            int high = a > b ? a : b, slot = high * (high - 1) / 2 + (a + b - high);
            Mask agree =
                m_and(v_equal(v_load(tail), v_splat(a)), v_equal(v_load(head), v_splat(b)));
            Vector length = v_select(agree, KERNEL(link_length)(&f, link.edge), infinity);
            Vector edge = v_splat(link.edge), rival = v_load(OFFERED_EDGE(slot));
            Vector offer = v_load(OFFER(slot));
            Vector to_beat = v_select(v_at_least(edge, rival), offer, v_add(offer, v_splat(1)));
            Mask loses = v_at_least(length, to_beat);
            v_store(OFFERED_EDGE(slot), v_select(loses, rival, edge));
            v_store(OFFER(slot), v_min(length, offer));
            f.touching[slot] = 1;
            link.lanes &= ~m_lanes(agree);
            f.links[n_waiting] = link;
            n_waiting += link.lanes != 0;
        }
        n_links = n_waiting;
    }
    for (int second = 1, slot = 0; second < f.n_terminals; second++)
        for (int first = 0; first < second; first++, slot++) {
            LanePair pair = {first, second, slot};
            f.pairs[n_pairs] = pair;
            n_pairs += f.touching[slot];
            f.touching[slot] = 0;
        }
    return n_pairs;
}

/* Prim over the regions. Marks the links of the tree as used. */
TARGET STEP void KERNEL(span_regions)(const Forest *forest, int n_pairs) {
    const Forest f = *forest;
    const Vector infinity = v_splat(LANE_INFINITY);
    for (int region = 0; region < f.n_terminals; region++)
        v_store(JOINED(region), v_splat(region == 0 ? LANE_INFINITY : 0));
    for (int round = 1; round < f.n_terminals; round++) {
        Vector shortest = infinity, edge = v_splat(0), first = edge, second = edge;
        for (const LanePair *pair = f.pairs; pair < f.pairs + n_pairs; pair++) {
            Vector crosses = v_xor(v_load(JOINED(pair->first)), v_load(JOINED(pair->second)));
            Vector length = v_or(v_load(OFFER(pair->slot)), v_xor(crosses, infinity));
            Mask loses = v_at_least(length, shortest);
            edge = v_select(loses, edge, v_load(OFFERED_EDGE(pair->slot)));
            first = v_select(loses, first, v_splat(pair->first << 8 | pair->second));
            shortest = v_min(length, shortest);
        }
        second = v_right(v_left(first, 8), 8);
        first = v_right(first, 8);
        for (int region = 1; region < f.n_terminals; region++) {
            Vector number = v_splat(region);
            Mask joins = v_equal(v_min(v_xor(first, number), v_xor(second, number)), v_splat(0));
            v_store(JOINED(region), v_select(joins, infinity, v_load(JOINED(region))));
        }
        Lane links[WIDTH];
        v_store(links, edge);
        for (LaneSet waiting = ALL_LANES; waiting;) {
            int link = links[first_lane(waiting)];
            LaneSet lanes = m_lanes(v_equal(edge, v_splat(link)));
            waiting &= ~lanes;
            f.used[link] |= lanes;
            f.wanted[f.tails[link]] |= lanes;
            f.wanted[f.heads[link]] |= lanes;
        }
    }
    for (int index = 0; index < n_pairs; index++)
        v_store(OFFER(f.pairs[index].slot), infinity);
}

/* Walks from the ends of the links to their terminals. Weights are positive, so it gets there. */
TARGET STEP void KERNEL(trace_paths)(const Forest *forest) {
    const Forest f = *forest;
    for (int step = -1, busy = 1; busy; step = -step) {
        busy = 0;
        for (int left = f.n_inner, at = step > 0 ? 0 : left - 1; left > 0; left--, at += step) {
            int node = f.inner[at];
            LaneSet waiting = f.wanted[node] & ~f.traced[node];
            if (!waiting)
                continue;
            busy = 1;
            f.traced[node] |= waiting;
            Vector distance = v_load(DISTANCE(node)), region = v_load(REGION(node));
            const LaneArc *arc = f.arcs + f.first_arc[node], *end = f.arcs + f.first_arc[node + 1];
            for (; arc < end; arc++) {
                Vector offer = v_add(v_load(DISTANCE(arc->head)), v_load(WEIGHT(arc->edge)));
                Mask tight = m_and(v_equal(offer, distance),
                                   v_equal(v_load(REGION(arc->head)), region));
                LaneSet lanes = m_lanes(tight) & waiting;
                waiting ^= lanes;
                f.used[arc->edge] |= lanes;
                f.wanted[arc->head] |= lanes;
            }
        }
    }
}

/* Adds up the prices that each lane pays, in edge order. */
TARGET STEP void KERNEL(price_trees)(const Forest *forest, double *fitness) {
    const Forest f = *forest;
    double sums[WIDTH] = {0};
    int n_paid = 0;
    for (int edge = 0; edge < f.n_edges; edge++) {
        LaneLink paid = {edge, f.used[edge] & f.unbought[edge]};
        f.links[n_paid] = paid;
        n_paid += paid.lanes != 0;
    }
    for (const LaneLink *paid = f.links; paid < f.links + n_paid; paid++)
        for (int first = 0; first < WIDTH; first += 4)
            for (int lane = 0; lane < 4; lane++)
                sums[first + lane] +=
                    f.prices[paid->edge] * FOUR_LANES[paid->lanes >> first & 15][lane];
    memcpy(fitness, sums, sizeof sums);
}

TARGET static void KERNEL(grow)(Forest *forest, double *fitness) {
    memset(forest->used, 0, forest->n_edges * sizeof(LaneSet));
    memset(forest->wanted, 0, forest->n_nodes * sizeof(LaneSet));
    memset(forest->traced, 0, forest->n_nodes * sizeof(LaneSet));
    KERNEL(label_nodes)(forest);
    KERNEL(span_regions)(forest, KERNEL(link_regions)(forest));
    KERNEL(trace_paths)(forest);
    KERNEL(price_trees)(forest, fitness);
}
