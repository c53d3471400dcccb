import pytest

import decluster as dc


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and read it."""

    def saved_and_read(content, name="data.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return dc.read(path, **options)

    return saved_and_read
