import pytest
from support.cluster import local_client


@pytest.fixture(scope="module")
def shared_client():
    with local_client(2) as client:
        yield client


@pytest.fixture
def client(shared_client):
    """A client of two worker processes. Their nannies replace those that a test has killed."""
    shared_client.wait_for_workers(2, timeout=60)
    return shared_client
