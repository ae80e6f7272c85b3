"""Which scenarios to bundle. See "Bundles" in docs/mathematics.md."""

import numpy as np

from evfw.search.auto.context import Context
from evfw.search.auto.dual.base import LEAST_FRACTION, Branchable
from evfw.search.auto.dual.iterate import Bundle

# Partners are sought so far to either side of each scenario in a random ring.
_CANDIDATES = 16


def choose_bundles(context: Context, dual: Branchable) -> list[Bundle]:
    """The present bundles that pay over half of their mean, and random pairs in place of the rest.

    Only scenarios that rely on a fraction of the same purchase can gain from a bundle.
    """
    count, iterate = context.scenarios.n_scenarios, dual.iterate
    network = context.part.internals.bundleable
    assert network is not None
    paid = (dual.prices()[count:] * iterate.uses[count:]).sum(axis=1)
    least = paid.mean() / 2 if len(paid) else 0.0
    chosen = [iterate.layout.bundles[index] for index in np.flatnonzero(paid > least)]
    room = np.full(count, _most_per_scenario(context, dual))
    np.subtract.at(room, [scenario for bundle in chosen for scenario in bundle], 1)

    relies = np.minimum(iterate.uses[:count], 1 - iterate.uses[:count]) > LEAST_FRACTION
    relies &= dual.purchases() > LEAST_FRACTION
    ring = context.random.permutation(count).tolist()
    pairs: list[Bundle] = []
    for distance in range(1, min(count // 2, _CANDIDATES) + 1):
        pairs += map(tuple, np.sort([ring, np.roll(ring, distance)], axis=0).T.tolist())
    # Those that were just dropped come last, and only if there is room for every pair.
    known, kept = set(iterate.layout.bundles), set(chosen)
    for pair in sorted(dict.fromkeys(pairs), key=known.__contains__):
        one, other = pair
        has_room = room[one] > 0 and room[other] > 0 and pair not in kept
        if has_room and (relies[one] & relies[other]).any() and network.can_bundle(one, other):
            chosen.append(pair)
            room[[one, other]] -= 1
    return chosen


def _most_per_scenario(context: Context, dual: Branchable) -> int:
    """A pair takes up to the time and memory of both its members."""
    settings, states = context.settings, dual.iterate.states[: context.scenarios.n_scenarios]
    in_time = max(2, settings.bundles.work // context.n_prices)
    in_memory = settings.route.memory / 5 // max(1, sum(state.n_bytes for state in states))
    return int(min(settings.bundles.most_each, in_time, in_memory))
