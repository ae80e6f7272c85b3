"""Build with ``python setup.py build_ext --inplace``, where evfw is installed."""

from Cython.Build import cythonize
from setuptools import setup

setup(
    ext_modules=cythonize("tour.pyx", compiler_directives={"boundscheck": False, "cdivision": True})
)
