/* Chambolle and Pock's primal-dual method on flows and potentials. Included once per build. */

#ifndef OVER_RELAXATION
#define OVER_RELAXATION 1.8f /* the method converges below 2 */
#define NEAR_TIGHT 0.999f    /* an empty arc whose rise is below this share of its price is skipped */
#define NODE_STEP 0.38f      /* over the steps of the node's arcs; the method converges below 0.5 */
#define LEAST_ACTIVE 1.5f    /* of an edge's two arcs, on average at a node */
#endif

/* What a row of unprojected flows has above an arc's capacity, and in how many lanes. */
#define ADD_EXCESS(j, k, flows, level)                                       \
    do {                                                                     \
        const Reals above = f_(max)(f_(sub)(flows, level), zero);            \
        cut_off[j] = k ? f_(add)(cut_off[j], above) : above;                 \
        const Reals counted = f_(is_positive)(above);                        \
        n_above[j] = k ? f_(add)(n_above[j], counted) : counted;             \
    } while (0)

/* Flows follow the potentials. `sums` gets what they have above the capacities. */
FLOW_TARGET FLOW_INLINE void FLOW_KERNEL(push_flows)(const Problem *p, const int width, const Batch *batch,
                                                     Real *unprojected, Reals *sums) {
    const Reals zero = f_(splat)(0);
    Reals cut_off[BATCH], n_above[BATCH];
    UNROLLED EACH_ARC(j) {
        const Real *start = p->extrapolated + batch->from[j], *end = p->extrapolated + batch->to[j];
        const Real *flows = ROW(p->flows, batch->arcs[j]);
        const Reals step = f_(splat)(batch->steps[j]), level = f_(splat)(batch->capacities[j]);
        cut_off[j] = n_above[j] = zero;
        EACH_VECTOR(k) {
            const Reals rise = f_(mul)(step, f_(sub)(f_(load)(end + k), f_(load)(start + k)));
            const Reals pushed = f_(add)(f_(load)(flows + k), rise);
            f_(store)(ROW(unprojected, j) + k, pushed);
            ADD_EXCESS(j, k, pushed, level);
        }
    }
    sums[0] = f_(sums)(cut_off);
    sums[1] = f_(sums)(n_above);
}

FLOW_TARGET FLOW_INLINE void FLOW_KERNEL(measure_excess)(const int width, const Batch *batch,
                                                         const Real *unprojected, Reals *sums) {
    const Reals zero = f_(splat)(0);
    Reals cut_off[BATCH], n_above[BATCH];
    UNROLLED EACH_ARC(j) {
        const Reals level = f_(splat)(batch->capacities[j]);
        cut_off[j] = n_above[j] = zero;
        EACH_VECTOR(k) ADD_EXCESS(j, k, f_(load)(ROW(unprojected, j) + k), level);
    }
    sums[0] = f_(sums)(cut_off);
    sums[1] = f_(sums)(n_above);
}

/* A Newton step toward the capacity at which what is cut off the flows equals its price.
 * `at_zero` is that price without any capacity. */
FLOW_TARGET FLOW_INLINE void FLOW_KERNEL(move_capacities)(Batch *batch, Reals at_zero, const Reals *sums) {
    const Reals capacity = f_(load)(batch->capacities), curvature = f_(load)(batch->curvatures);
    const Reals paid = f_(add)(at_zero, f_(mul)(curvature, capacity));
    const Reals slope = f_(add)(f_(max)(sums[1], f_(splat)(1)), curvature);
    const Reals moved = f_(add)(capacity, f_(div)(f_(sub)(sums[0], paid), slope));
    f_(store)(batch->capacities, f_(max)(moved, f_(splat)(0)));
}

FLOW_TARGET FLOW_INLINE void FLOW_KERNEL(cap_flows)(const Problem *p, const int width, const Batch *batch,
                                                    const Real *unprojected, int count) {
    const Reals zero = f_(splat)(0), relaxation = f_(splat)(OVER_RELAXATION);
    for (int j = 0; j < count; j++) {
        const Reals level = f_(splat)(batch->capacities[j]);
        Real *flows = ROW(p->flows, batch->arcs[j]);
        Real *leaving = p->surplus + batch->from[j], *arriving = p->surplus + batch->to[j];
        p->capacities[batch->arcs[j]] = batch->capacities[j];
        EACH_VECTOR(k) {
            Reals old = f_(load)(flows + k);
            Reals projected = f_(min)(f_(load)(ROW(unprojected, j) + k), level);
            Reals flow = f_(max)(f_(add)(old, f_(mul)(relaxation, f_(sub)(projected, old))), zero);
            f_(store)(flows + k, flow);
            f_(store)(leaving + k, f_(sub)(f_(load)(leaving + k), flow));
            f_(store)(arriving + k, f_(add)(f_(load)(arriving + k), flow));
        }
    }
}

/* The proximal step for a group of batches: flows follow the potentials, up to a capacity that is
 * paid for. One arc's step is a long chain of sums and divisions, so each link of it is done for the
 * whole group before the next, and the CPU has something to do while it waits. */
FLOW_TARGET FLOW_INLINE void FLOW_KERNEL(move_flows)(const Problem *p, const int width, Batch *batches,
                                                     int n_arcs) {
    const int count = (n_arcs + BATCH - 1) / BATCH;
    Reals sums[GROUP][2], at_zero[GROUP];
    for (int b = 0; b < count; b++)
        FLOW_KERNEL(push_flows)(p, width, batches + b, ROW(p->unprojected, BATCH * b), sums[b]);
    for (int b = 0; b < count; b++) {
        Batch *batch = batches + b;
        const Reals own = f_(mul)(f_(load)(batch->curvatures), f_(load)(batch->capacities));
        const Reals other = f_(mul)(f_(load)(batch->curvatures), f_(load)(batch->opposites));
        const Reals price = f_(add)(f_(load)(batch->prices), f_(add)(own, other));
        at_zero[b] = f_(sub)(f_(max)(price, f_(splat)(0)), own);
        FLOW_KERNEL(move_capacities)(batch, at_zero[b], sums[b]);
    }
    for (int b = 0; b < count; b++)
        FLOW_KERNEL(measure_excess)(width, batches + b, ROW(p->unprojected, BATCH * b), sums[b]);
    for (int b = 0; b < count; b++)
        FLOW_KERNEL(move_capacities)(batches + b, at_zero[b], sums[b]);
    for (int b = 0; b < count; b++, n_arcs -= BATCH)
        FLOW_KERNEL(cap_flows)(p, width, batches + b, ROW(p->unprojected, BATCH * b),
                               n_arcs < BATCH ? n_arcs : BATCH);
}

/* Potentials rise where flow is missing. */
FLOW_TARGET FLOW_INLINE void FLOW_KERNEL(move_potentials)(const Problem *p, const int width) {
    const Reals zero = f_(splat)(0), relaxation = f_(splat)(OVER_RELAXATION);
    for (int k = 0; k < p->n_sinks; k++) {
        ROW(p->surplus, p->root)[k] += 1;
        ROW(p->surplus, p->sinks[k])[k] -= 1;
    }
    for (int node = 0; node < p->n_nodes && IN_TIME(node); node++) {
        Real *potentials = ROW(p->potentials, node), *surplus = ROW(p->surplus, node);
        Reals steps = f_(splat)(p->node_steps[node]);
        EACH_VECTOR(k) {
            Reals old = f_(load)(potentials + k), fall = f_(mul)(steps, f_(load)(surplus + k));
            f_(store)(ROW(p->extrapolated, node) + k, f_(sub)(old, f_(add)(fall, fall)));
            f_(store)(potentials + k, f_(sub)(old, f_(mul)(relaxation, fall)));
            f_(store)(surplus + k, zero);
        }
    }
}

/* Lists the arcs that carry flow or soon may. Returns their number. */
FLOW_TARGET FLOW_INLINE int FLOW_KERNEL(find_active)(const Problem *p, const int width) {
    int n_active = 0;
    for (int first = 0; first < p->n_edges && IN_TIME(first + 3); first += 4) {
        Real rises[8];
        FLOW_KERNEL(measure_rises)(p, p->potentials, width, first, rises);
        const int count = p->n_edges - first < 4 ? 2 * (p->n_edges - first) : 8;
        for (int j = 0; j < count; j++) {
            const int arc = 2 * first + j;
            p->active[n_active] = arc;
            n_active += (p->capacities[arc] > 0) | (rises[j] > NEAR_TIGHT * p->prices[arc >> 1]);
        }
    }
    return n_active;
}

/* Also adds up each node's surplus, and sets its step from the arcs that are active. */
FLOW_TARGET FLOW_INLINE void FLOW_KERNEL(fill_batches)(const Problem *p, const int width, int n_active) {
    const Real per_weight = (Real)(1 / p->primal_weight);
    memset(p->surplus, 0, (size_t)p->n_nodes * width * sizeof(Real));
    memset(p->node_steps, 0, p->n_nodes * sizeof(Real));
    Batch *batch = (Batch *)p->batches;
    for (int first = 0; first < n_active; first += BATCH, batch++) {
        const int count = n_active - first < BATCH ? n_active - first : BATCH;
        EACH_ARC(j) {
            const int arc = p->active[first + (j < count ? j : 0)], edge = arc >> 1;
            const int tail = p->tails[edge], head = p->heads[edge], flip = -(arc & 1) & (tail ^ head);
            const Real step = per_weight * p->flow_steps[edge];
            batch->arcs[j] = arc;
            batch->from[j] = (unsigned)(tail ^ flip) * width;
            batch->to[j] = (unsigned)(head ^ flip) * width;
            batch->steps[j] = step;
            batch->prices[j] = step * p->prices[edge];
            batch->curvatures[j] = step * p->penalties[edge];
            batch->capacities[j] = p->capacities[arc];
        }
        for (int j = 0; j < count; j++) {
            p->node_steps[p->tails[batch->arcs[j] >> 1]] += batch->steps[j];
            p->node_steps[p->heads[batch->arcs[j] >> 1]] += batch->steps[j];
            Real *leaving = p->surplus + batch->from[j], *arriving = p->surplus + batch->to[j];
            EACH_VECTOR(k) {
                Reals flow = f_(load)(ROW(p->flows, batch->arcs[j]) + k);
                f_(store)(leaving + k, f_(sub)(f_(load)(leaving + k), flow));
                f_(store)(arriving + k, f_(add)(f_(load)(arriving + k), flow));
            }
        }
    }
    /* Most of a node's arcs count anyway, or it would run far past those that are skipped. */
    for (int node = 0; node < p->n_nodes; node++) {
        const Real least = LEAST_ACTIVE * per_weight * p->incident_steps[node] + (Real)1e-30;
        p->node_steps[node] = NODE_STEP / (p->node_steps[node] > least ? p->node_steps[node] : least);
    }
}

FLOW_TARGET FLOW_INLINE void FLOW_KERNEL(iterate)(const Problem *p, const int width, int iterations) {
    const int n_active = FLOW_KERNEL(find_active)(p, width);
    /* With many scenarios a state has left the cache since its last turn. */
    for (int index = 0; index < n_active; index++)
        EACH_LINE(k, width) PREFETCH(ROW(p->flows, p->active[index]) + k);
    FLOW_KERNEL(fill_batches)(p, width, n_active);
    const int n_batches = (n_active + BATCH - 1) / BATCH;
    Batch *const batches = (Batch *)p->batches;
    for (; iterations > 0; iterations--) {
        for (int index = 0; index < n_batches; index++)
            EACH_ARC(j) batches[index].opposites[j] = p->capacities[batches[index].arcs[j] ^ 1];
        FLOW_KERNEL(move_potentials)(p, width);
        for (int first = 0, size = GROUP * BATCH; first < n_active && IN_TIME(first + size - 1); first += size)
            FLOW_KERNEL(move_flows)(p, width, batches + first / BATCH,
                                    n_active - first < size ? n_active - first : size);
    }
}

/* As `Fractional.iterate`. */
FLOW_TARGET static void FLOW_KERNEL(step)(const FlowProblem *problem, const double *prices,
                                          const double *penalties, int iterations, double *use) {
    Problem copy; /* which vector stores cannot alias */
    memcpy(&copy, problem, sizeof copy);
    const Problem *p = &copy;
    const double per_unit = 1 / p->unit;
    EACH_LINE(k, 3 * (ptrdiff_t)p->n_edges) PREFETCH(p->capacities + k);
    EACH_LINE(k, (ptrdiff_t)p->n_nodes * p->width) PREFETCH(p->potentials + k);
    for (int edge = 0; edge < p->n_edges; edge++) {
        const double price = prices[edge] * per_unit, penalty = p->primal_weight * penalties[edge];
        p->prices[edge] = (Real)((price < UNREACHABLE ? price : UNREACHABLE) - penalty * p->last_use[edge]);
        p->penalties[edge] = (Real)penalty;
    }
    switch (p->width) { /* constant widths unroll */
    case 8: FLOW_KERNEL(iterate)(p, 8, iterations); break;
    case 16: FLOW_KERNEL(iterate)(p, 16, iterations); break;
    case 24: FLOW_KERNEL(iterate)(p, 24, iterations); break;
    case 32: FLOW_KERNEL(iterate)(p, 32, iterations); break;
    default: FLOW_KERNEL(iterate)(p, p->width, iterations);
    }
    for (ptrdiff_t edge = 0; edge < p->n_edges; edge++) {
        /* Use that costs nothing may stay, even if no flow needs it. */
        const Real needed = p->capacities[2 * edge] + p->capacities[2 * edge + 1];
        const Real kept = -p->prices[edge] / p->penalties[edge], most = kept > needed ? kept : needed;
        p->prices[edge] = most < (Real)1e30 ? most : (Real)1e30;
    }
    for (int edge = 0; edge < p->n_edges; edge++) {
        use[edge] = 2 * (double)p->prices[edge] - p->last_use[edge];
        p->last_use[edge] = p->prices[edge];
    }
}
