/* One build of the flow relaxation's kernels. See "The flow relaxation" in docs/mathematics.md. */

#ifndef ROW
#define ROW(rows, index) ((rows) + (size_t)(index) * width)
#define EACH_VECTOR(k) for (int k = 0; k < width; k += 8)
#define EACH_ARC(j) for (int j = 0; j < BATCH; j++)
#define IN_TIME(row) ((row) % 1024 != 1023 || !p->has_expired(p->watch))
#ifdef __GNUC__
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define UNROLLED
#endif
#define EACH_LINE(k, count) for (ptrdiff_t k = 0; k < (count); k += 64 / sizeof(Real))
#define UNREACHABLE 1e18
/* Should single precision ever overflow, no infinity or NaN gets out of it. */
#define IN_RANGE(value) (0 < (value) && (value) < 1e30 ? (value) : 0)
#define Problem FLOW_KERNEL(Problem)
#define Batch FLOW_KERNEL(Batch)
#endif

typedef FLOW_PROBLEM(Real) Problem;
typedef ARC_BATCH(Real) Batch;

/* How far the potentials rise along the eight arcs of four edges. Beyond the last, it repeats. */
FLOW_TARGET FLOW_INLINE void FLOW_KERNEL(measure_rises)(const Problem *p, const Real *potentials,
                                                        const int width, int first, Real *out) {
    const Reals zero = f_(splat)(0);
    Reals rises[8];
    for (int j = 0; j < 4; j++) {
        const int edge = first + j < p->n_edges ? first + j : first;
        const Real *tail = ROW(potentials, p->tails[edge]), *head = ROW(potentials, p->heads[edge]);
        Reals forward = zero, backward = zero;
        EACH_VECTOR(k) {
            Reals rise = f_(sub)(f_(load)(head + k), f_(load)(tail + k));
            forward = f_(add)(forward, f_(max)(rise, zero));
            backward = f_(sub)(backward, f_(min)(rise, zero));
        }
        rises[2 * j] = forward;
        rises[2 * j + 1] = backward;
    }
    f_(store)(out, f_(sums)(rises));
}

#include "flow_steps.h"
#include "flow_bound.h"

static const FlowKernels FLOW_KERNEL(kernels) = {FLOW_KERNEL(step), FLOW_KERNEL(prove)};

#undef FLOW_KERNEL
#undef FLOW_TARGET
#undef Real
#undef Reals
#undef f_
#undef Precise
#undef p_
