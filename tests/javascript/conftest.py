import pytest

from .node import node_process


@pytest.fixture(scope="module")
def node():
    with node_process() as running:
        yield running
