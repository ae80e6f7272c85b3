/* From any potentials to a bound. Included once per build. */

#ifndef MOST_SWEEPS
#define MOST_SWEEPS 30 /* of Bellman-Ford; the bound holds wherever they stop */
#endif

/* Both scratch rows get the potentials, cut off at 0 for the root and at the sink's. */
FLOW_TARGET FLOW_INLINE void FLOW_KERNEL(clamp_potentials)(const Problem *p, const int width) {
    const Real *at_root = ROW(p->potentials, p->root);
    Real *const tops = p->unprojected;
    for (int k = 0; k < width; k++) {
        const Real top = k < p->n_sinks ? ROW(p->potentials, p->sinks[k])[k] - at_root[k] : 0;
        tops[k] = IN_RANGE(top);
    }
    for (int node = 0; node < p->n_nodes && IN_TIME(node); node++)
        for (int k = 0; k < width; k++) {
            const Real height = ROW(p->potentials, node)[k] - at_root[k];
            const Real capped = height < tops[k] ? height : tops[k];
            ROW(p->surplus, node)[k] = ROW(p->extrapolated, node)[k] = capped > 0 ? capped : 0;
        }
}

/* Shares out each arc's price among the sinks as the potentials suggest, and leaves in `extrapolated`
 * the distances from the root that follow. */
FLOW_TARGET FLOW_INLINE void FLOW_KERNEL(repair_potentials)(const Problem *p, const int width) {
    const Reals zero = f_(splat)(0);
    for (int first = 0; first < p->n_edges && IN_TIME(first + 3); first += 4)
        FLOW_KERNEL(measure_rises)(p, p->surplus, width, first, p->ratios + 2 * first);
    for (int arc = 0; arc < 2 * p->n_edges; arc++) {
        const Real rise = p->ratios[arc], price = p->prices[arc >> 1];
        p->ratios[arc] = rise > price ? price / rise : 1;
        p->spares[arc] = rise > price ? 0 : (price - rise) / (Real)p->n_sinks;
    }
    for (int sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        Reals fallen = zero;
        for (int index = 0; index < p->n_edges; index++) {
            if (!IN_TIME(index))
                return;
            int edge = p->order[sweep & 1 ? p->n_edges - 1 - index : index];
            int tail = p->tails[edge], head = p->heads[edge];
            const Real *ratios = p->ratios + 2 * edge, *spares = p->spares + 2 * edge;
            EACH_VECTOR(k) {
                Reals rise = f_(sub)(f_(load)(ROW(p->surplus, head) + k),
                                     f_(load)(ROW(p->surplus, tail) + k));
                Reals there = f_(add)(f_(splat)(spares[0]),
                                      f_(mul)(f_(splat)(ratios[0]), f_(max)(rise, zero)));
                Reals back = f_(sub)(f_(splat)(spares[1]),
                                     f_(mul)(f_(splat)(ratios[1]), f_(min)(rise, zero)));
                Reals at_tail = f_(load)(ROW(p->extrapolated, tail) + k);
                Reals at_head = f_(load)(ROW(p->extrapolated, head) + k);
                Reals to_head = f_(min)(at_head, f_(add)(at_tail, there));
                Reals to_tail = f_(min)(at_tail, f_(add)(at_head, back));
                fallen = f_(max)(fallen, f_(max)(f_(sub)(at_head, to_head), f_(sub)(at_tail, to_tail)));
                f_(store)(ROW(p->extrapolated, head) + k, to_head);
                f_(store)(ROW(p->extrapolated, tail) + k, to_tail);
            }
        }
        if (!(f_(sum)(fallen) > 0))
            break;
    }
}

/* In double precision, and for any potentials at all: a path to a sink climbs that sink's potential,
 * so a tree's arcs climb at least the sum, which is returned. `climbs` gets each arc's. */
FLOW_TARGET FLOW_INLINE double FLOW_KERNEL(measure_climbs)(const Problem *p, const int width,
                                                           double *climbs) {
    Real *const tops = p->unprojected;
    double total = 0;
    for (int k = 0; k < p->n_sinks; k++) {
        tops[k] = ROW(p->extrapolated, p->sinks[k])[k];
        total += (double)tops[k] - ROW(p->extrapolated, p->root)[k];
    }
    for (int node = 0; node < p->n_nodes && IN_TIME(node); node++)
        EACH_VECTOR(k) {
            Real *potentials = ROW(p->extrapolated, node) + k;
            f_(store)(potentials, f_(min)(f_(load)(potentials), f_(load)(tops + k)));
        }
    const Precise zero = p_(splat)(0), unit = p_(splat)(p->unit);
    for (int first = 0; first < p->n_edges && IN_TIME(first + 3); first += 4) {
        Precise rises[8];
        for (int j = 0; j < 4; j++) {
            const int edge = first + j < p->n_edges ? first + j : first;
            const Real *tail = ROW(p->extrapolated, p->tails[edge]);
            const Real *head = ROW(p->extrapolated, p->heads[edge]);
            Precise forward = zero, backward = zero;
            EACH_VECTOR(k) {
                Precise rise = p_(sub)(f_(widen)(head + k), f_(widen)(tail + k));
                forward = p_(add)(forward, p_(max)(rise, zero));
                backward = p_(sub)(backward, p_(min)(rise, zero));
            }
            rises[2 * j] = forward;
            rises[2 * j + 1] = backward;
        }
        p_(store)(climbs + 2 * first, p_(mul)(unit, p_(sums)(rises)));
    }
    return p->unit * total;
}

/* What it leaves is meaningless if the time is up. */
FLOW_TARGET static double FLOW_KERNEL(prove)(const FlowProblem *problem, const double *prices,
                                             double *climbs) {
    Problem copy;
    memcpy(&copy, problem, sizeof copy);
    const Problem *p = &copy;
    for (int edge = 0; edge < p->n_edges; edge++) {
        const double price = prices[edge] / p->unit;
        p->prices[edge] = (Real)(price < UNREACHABLE ? price : UNREACHABLE);
    }
    FLOW_KERNEL(clamp_potentials)(p, p->width);
    FLOW_KERNEL(repair_potentials)(p, p->width);
    return FLOW_KERNEL(measure_climbs)(p, p->width, climbs);
}
