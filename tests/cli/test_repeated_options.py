import pytest

from audit_flows import register_population
from tests.support.caps import assert_one_line

pytestmark = pytest.mark.usefixtures("store")
START = "start", "a", "--population", "p"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((*START, "--claim", "mean > 0.5", "--claim=mean < 0.9"), "--claim is given 2 times"),
        ((*START, "--width", 0.1, "--by", "x", "--by", "y"), "--by is given 2 times"),
        (("draw", "a", "-n", 1, "-n", 2), "-n is given 2 times"),
        (("population", "add", "p", "t.csv", "--sheet", "a", "--sheet", "b"), "--sheet is given"),
        (("estimate", "a", "--mean", "x=0.1,X=0.2"), "--mean names 'x' twice"),
    ],
)
def test_an_option_that_takes_one_value_is_refused_twice(cli, arguments, words):
    assert_one_line(cli(*arguments), words)


def test_lists_and_flags_may_be_repeated(cli):
    register_population("p", range(9))
    labels = "--categories", "x", "--categories", "y"
    assert cli(*START, *labels, "--claim", "winner", "--json", "--json").code == 0
