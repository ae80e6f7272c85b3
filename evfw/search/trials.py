"""Trying out other first stages."""

import numpy as np
from numpy.typing import NDArray

from evfw._core.changes import Changes
from evfw.arrays import Indices
from evfw.search.incumbent import Incumbent

SAMPLE0 = 16
Z = 1.0
SECOND = 32
KEEP = 1.0
STATS = {}


def try_first_stages(
    incumbent: Incumbent, rates: NDArray[np.float32], trials: Indices, *, from_guide: bool = False
) -> bool:
    ledger = incumbent.ledger
    changes = incumbent.respond(trials, rates=rates, from_guide=from_guide)
    if not changes:
        return False
    if incumbent.scenarios.n_scenarios <= SECOND or from_guide:
        spending, rises = ledger.forecast(changes, len(rates))
        changed = np.flatnonzero(rises).astype(np.int32)
        changed = np.sort(changed[np.argsort(rises[changed], kind="stable")[: max(1,int(KEEP * len(rates)))]])
        if len(changed):
            changes = incumbent.respond(changed, spending, earlier=changes)
    savings = [ledger.choose(changes, trial)[1] for trial in trials]
    if not max(savings):
        return False
    best = trials[np.argmax(savings)]
    STATS[from_guide, best] = STATS.get((from_guide, best), 0) + 1
    incumbent.adopt(changes, best)
    incumbent.best_response()
    return True


def screen(incumbent: Incumbent, rates: NDArray[np.float32], random: np.random.Generator) -> Indices:
    scenarios = incumbent.scenarios
    trials = np.arange(len(rates), dtype=np.int32)
    size = SAMPLE0
    while 3 * size <= scenarios.n_scenarios and len(trials):
        points = (np.arange(size) + random.random()) / size
        sample = np.unique(np.searchsorted(np.cumsum(scenarios.weights)[:-1], points)).astype(np.int32)
        changes = incumbent.respond(trials, rates=rates, sample=sample)
        rise, error = incumbent.ledger.estimate(changes, rates, np.minimum(1, size * scenarios.weights))
        trials = trials[(rise < Z * error)[trials]]
        size *= 4
    return trials
