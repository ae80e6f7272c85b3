"""The harness runs without atheris too, on its seeds and on seeded damage to them."""

import random
import runpy
from contextlib import suppress
from pathlib import Path

import pytest

import evfw

HARNESS = runpy.run_path(str(Path(__file__).with_name("fuzz.py")))
SCRAPS = [b"", b"0", b"-1", b"9", b"inf", b"nan", b"1e999", b"\n", b" ", b",", b'"', b"[", b"\xff"]


@pytest.mark.filterwarnings("error", "ignore::UserWarning")
@pytest.mark.parametrize("parser", HARNESS["SEEDS"])
def test_damage_gives_a_valid_outcome_or_an_input_error(parser):
    rng = random.Random(0)
    for seed in HARNESS["seeds"](parser):
        HARNESS["run"](parser, seed)
        for _ in range(150):
            start = rng.randrange(len(seed))
            damaged = seed[:start] + rng.choice(SCRAPS) + seed[start + rng.randrange(4) :]
            with suppress(evfw.InputError):
                HARNESS["run"](parser, damaged)
