"""New names for contests and choices."""

import pytest

from tests.support.records import plain, refusal_of, votes_of


@pytest.fixture
def records(write):
    return write("cvr.csv", "id,Levy: Parks,Bond", "1,Yes,Yes", "2,Yes,No", "3,No,No")


def test_a_name_is_changed_everywhere_or_in_one_contest(records):
    rename = {"yes": "For", "Levy: Parks: No": "Against", "Bond (Vote For=1)": "Loan"}
    assert votes_of(records, rename=rename) == {
        "Levy: Parks": {"For": 2, "Against": 1},
        "Loan": {"For": 1, "No": 2},
    }


def test_names_can_be_swapped(records):
    assert votes_of(records, rename={"Yes": "No", "No": "Yes"})["Bond"] == {"No": 1, "Yes": 2}


def test_a_choice_can_be_made_no_vote(write):
    records = write("cvr.csv", *plain("Mayor", Ida=2, Joe=1, UNDER=3))
    assert votes_of(records, rename={"UNDER": "no vote"}) == {"Mayor": {"Ida": 2, "Joe": 1}}


@pytest.mark.parametrize(
    ("rename", "problem"),
    [
        ({"Bonds": "Loan"}, "Cannot rename 'Bonds': no contest or choice has that name"),
        ({"Oak: Bond": "Loan"}, "Cannot rename 'Oak: Bond'"),
        ({"Bond": " "}, "give two names"),
        ({"Bond": 3}, "give two names"),
        ({"Bond": "Loan", "BOND": "Debt"}, "two new names"),
        (["Bond=Loan"], "give {old name: new name}"),
        ({"Bond": "(Vote For=2)"}, "needs a name and a seat"),
    ],
)
def test_refusals(records, rename, problem):
    assert problem in refusal_of(records, rename=rename)


def test_the_option_repeats_and_may_hold_seats(records, cli, store):
    add = "population", "add", "p", records, "--cvr", "--json", "--rename"
    assert "give OLD=NEW" in cli(*add, "Bond").err
    assert "two new names" in cli(*add, "Bond=Loan", "--rename", "Bond=Debt").err
    shown = cli(*add, "Bond (Vote For=1)=Loan (Vote For=2)", "--rename", "Yes=For").json
    loan = shown["contests"][1]
    assert (loan["name"], loan["seats"], loan["votes"]) == ("Loan", 2, {"For": 1, "No": 2})
    assert "Renamed 'Yes' to 'For'." in shown["notices"]
