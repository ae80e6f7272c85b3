import pytest

import evfw


@pytest.fixture
def read(tmp_path):
    """Read text or bytes through a file named "input"."""

    def read(content, **options):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return evfw.read(path, **options)

    return read
