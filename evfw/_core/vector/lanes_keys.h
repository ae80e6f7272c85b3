/* Random keys, crossover and perturbation. Included once per instruction set. */

typedef struct {
    Vector a, b, c, counter;
} KERNEL(Generators);

TARGET static inline KERNEL(Generators) KERNEL(resume)(const KeyStream *stream, int first) {
    KERNEL(Generators) state;
    state.a = v_load(stream->a + first);
    state.b = v_load(stream->b + first);
    state.c = v_load(stream->c + first);
    state.counter = v_load(stream->counter + first);
    return state;
}

TARGET static inline void KERNEL(pause)(KeyStream *stream, int first,
                                        const KERNEL(Generators) *state) {
    v_store(stream->a + first, state->a);
    v_store(stream->b + first, state->b);
    v_store(stream->c + first, state->c);
    v_store(stream->counter + first, state->counter);
}

TARGET static inline Vector KERNEL(next_keys)(KERNEL(Generators) *state) {
    Vector keys = v_wrapping_add(v_wrapping_add(state->a, state->b), state->counter);
    state->counter = v_wrapping_add(state->counter, v_splat(1));
    state->a = v_xor(state->b, v_right(state->b, 5));
    state->b = v_wrapping_add(state->c, v_left(state->c, 3));
    state->c = v_wrapping_add(v_or(v_left(state->c, 6), v_right(state->c, 10)), keys);
    return keys;
}

/* Key i always comes from generator i % MOST_LANES. */
TARGET static void KERNEL(draw_keys)(KeyStream *stream, Lane *keys, int n_keys) {
    for (int first = 0; first < MOST_LANES; first += WIDTH) {
        KERNEL(Generators) state = KERNEL(resume)(stream, first);
        for (int at = first; at < n_keys; at += MOST_LANES) {
            Vector drawn = KERNEL(next_keys)(&state);
            v_store(keys + at, drawn);
        }
        KERNEL(pause)(stream, first, &state);
    }
}

/* Each key is the elite parent's with probability bias / 65536. */
TARGET static void KERNEL(cross_keys)(KeyStream *stream, Lane *child, const Lane *elite,
                                      const Lane *other, int n_keys, Lane bias) {
    for (int first = 0; first < MOST_LANES; first += WIDTH) {
        KERNEL(Generators) state = KERNEL(resume)(stream, first);
        for (int at = first; at < n_keys; at += MOST_LANES) {
            Vector drawn = KERNEL(next_keys)(&state);
            Mask from_other = v_at_least(drawn, v_splat(bias));
            v_store(child + at, v_select(from_other, v_load(other + at), v_load(elite + at)));
        }
        KERNEL(pause)(stream, first, &state);
    }
}

/* Three of these transpose each block of 8 by 8 lanes. */
TARGET static inline void KERNEL(interleave)(const Vector *from, Vector *to) {
    for (int i = 0; i < 4; i++) {
        to[2 * i] = v_zip_low(from[i], from[i + 4]);
        to[2 * i + 1] = v_zip_high(from[i], from[i + 4]);
    }
}

/* Lane i gets the weights least + span * rows[i] / 65536. */
TARGET static void KERNEL(perturb)(Forest *forest, const Lane *const *rows, const Lane *least,
                                   const Lane *span) {
    Lane *weights = forest->weights;
    for (int edge = 0, n_edges = forest->n_edges; edge < n_edges; edge += 8) {
        Vector lowest = v_repeat_eight(least + edge), range = v_repeat_eight(span + edge);
        Vector block[8], turned[8];
        for (int i = 0; i < 8; i++)
            block[i] = v_add(lowest, v_scale(range, v_load_eights(rows + i, edge)));
        KERNEL(interleave)(block, turned);
        KERNEL(interleave)(turned, block);
        KERNEL(interleave)(block, turned);
        for (int i = 0; i < 8; i++)
            v_store(weights + (edge + i) * WIDTH, turned[i]);
    }
}

/* Every lane gets the same weights. */
TARGET static void KERNEL(spread)(Forest *forest, const Lane *weights) {
    Lane *spread = forest->weights;
    for (int edge = 0, n_edges = forest->n_edges; edge < n_edges; edge++)
        v_store(spread + edge * WIDTH, v_splat(weights[edge]));
}
