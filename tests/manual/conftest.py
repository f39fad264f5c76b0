import pytest

from tests.manual.quotes import read


@pytest.fixture
def figures(request):
    """The numbers that `quoted` names, in the order in which they stand above the test."""
    marks = reversed(list(request.node.iter_markers("quoted")))
    return [figure for mark in marks for figure in read(*mark.args)]
