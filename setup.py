"""Build the Cython core."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("EVFW_CHECKED") == "1"
SHARED_UTILITY = "evfw._core._cyutility"
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fopenmp"]


def extension(name: str, source: str) -> Extension:
    return Extension(
        name,
        [source],
        include_dirs=["evfw/_core"],
        depends=[path.as_posix() for path in sorted(Path("evfw/_core").glob("*.h"))],
        extra_compile_args=FLAGS,
        extra_link_args=["-fopenmp"],
    )


extensions = [
    extension(".".join(path.with_suffix("").parts), path.as_posix())
    for path in sorted(Path("evfw").rglob("*.pyx"))
]
extensions.append(extension(SHARED_UTILITY, "evfw/_core/_cyutility.c"))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        shared_utility_qualified_name=SHARED_UTILITY,
        cache=os.environ.get("CYTHON_CACHE_DIR"),
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    )
)
