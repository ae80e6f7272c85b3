import os
import signal
from pathlib import Path

import pytest

# It imports from bench/, which only the processes that run it have on their path.
collect_ignore = ["support/other_methods.py"]


def pytest_configure():
    # A shell starts a background job with Ctrl-C ignored, and many tests press it.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark files."""
    folder = os.environ.get("EVFW_DATA")
    if not folder:
        pytest.skip("set EVFW_DATA to the folder of benchmark files")
    return Path(folder)
