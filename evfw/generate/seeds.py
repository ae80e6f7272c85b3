"""From a user's seed to a stream of random numbers."""

import numpy as np

from evfw.common.options import check_integer


def seeded_generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(check_integer("seed", seed, 0, 2**64 - 1))
