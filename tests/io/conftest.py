import pytest

import virality as vr


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Write text or bytes to a file whose name says nothing. ` / ` separates lines."""
    path = tmp_path_factory.mktemp("input") / "network"

    def save(content):
        text = isinstance(content, str)
        path.write_bytes(content.replace(" / ", "\n").encode() if text else content)
        return path

    return save


@pytest.fixture(scope="session")
def read(saved):
    return lambda content, **options: vr.read_network(saved(content), **options)
