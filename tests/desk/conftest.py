import pytest

from tests.support.desk import Visitor, link_of, open_desk


@pytest.fixture
def desk(store):
    with open_desk(store) as running:
        yield running


@pytest.fixture
def manager(desk):
    return Visitor(link_of(desk, "Manager", "manager"))
