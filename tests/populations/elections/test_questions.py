"""Records that can be read in two ways are asked about, and each answer that is offered works."""

import pytest

from audit_flows import Audit, AuditPlan, CastVoteRecords, register_population
from tests.support.caps import capped_command
from tests.support.records import dominion, plain, refusal_of, remedies, snapshot_of, votes_of


def answers(*files):
    """The votes under each remedy of the refusal."""
    return [votes_of(*files, rename=it) for it in remedies(refusal_of(*files))]


def county(title, **votes):
    rows = {",".join("01"[it == name] for it in votes): n for name, n in votes.items()}
    return dominion([(f"{title} (Vote For=1)", it.replace("_", " ")) for it in votes], rows)


@pytest.fixture
def counties(write):
    return lambda fir, yew: ([write("Fir.csv", *fir), write("Yew.csv", *yew)],)


@pytest.mark.parametrize(
    "other", ["Ida_B._Fern", "FERN,_Ida", "Ida_Fern_(DEM)", "Ida_Frern", "I._Fern", "Ída_Fern"]
)
def test_a_candidate_spelt_two_ways(counties, other):
    files = counties(county("Mayor", Ida_Fern=31, Joe=20), county("Mayor", **{other: 30}, Joe=20))
    assert answers(*files) == [
        {"Mayor": {"Ida Fern": 61, "Joe": 40}},
        {"Mayor": {"Ida Fern": 31, "Joe": 40, other.replace("_", " "): 30}},
    ]


def test_so_in_one_column_of_a_table(write):
    records = write("cvr.csv", *plain("Mayor", Ida_Fern=4, Joe=5, **{"Ida_Fern.": 3}))
    assert answers(records)[0] == {"Mayor": {"Ida Fern": 7, "Joe": 5}}


def test_a_few_votes_spelt_two_ways_get_a_notice(write):
    records = write("cvr.csv", *plain("Mayor", Ida=60, Joe=30, Kit_Reed=2, Kit_Reid=1))
    assert "which count as two choices" in " ".join(snapshot_of(records).notices)


def test_like_names_on_one_ballot_are_two_choices(write):
    assert votes_of(write("cvr.csv", *county("Mayor", Jan_Moss=5, Jane_Moss=4)))


def test_a_candidate_on_two_parties_lines(write):
    columns = [("Mayor (Vote For=1)", it) for it in ("Ida", "Joe", "Ida")]
    records = write("cvr.csv", *dominion(columns, {"1,0,0": 4, "0,1,0": 5, "0,0,1": 3}))
    assert answers(records)[0] == {"Mayor": {"Ida": 7, "Joe": 5}}


@pytest.mark.parametrize(
    ("one", "other", "rival"),
    [
        ("DEM Ida Fern", "WFP Ida Fern", "REP Joe Moss"),
        ("Ida Fern - Democratic", "Ida Fern - Working Families", "Joe Moss"),
        ("DEM Ida Fern", "SAM Ida Fern", "Joe Moss"),
        ("Yes", "Y", "No"),
        ("No", "Against", "Yes"),
    ],
)
def test_one_choice_under_two_parties_or_words(write, one, other, rival):
    records = write("cvr.csv", *plain("Q", **{one: 4, other: 3, rival: 5}))
    assert answers(records)[0] == {"Q": {one: 7, rival: 5}}


def test_initials_are_no_parties(write):
    assert votes_of(write("cvr.csv", *county("Mayor", D_Moss=5, R_Moss=4)))


def test_a_small_countys_leader_that_the_other_lacks(counties):
    files = counties(plain("Mayor", Robert_Fern=290, Joe=300), plain("Mayor", Bob_Fern=18, Joe=4))
    assert answers(*files)[1] == {"Mayor": {"Robert Fern": 308, "Joe": 304}}


def test_counties_whose_candidates_differ(counties):
    files = counties(county("Mayor", Bob_Fern=30, Joe=20), county("Mayor", Robert_Fern=9, Joe=8))
    assert answers(*files) == [
        {"Mayor": {"Bob Fern": 30, "Joe": 20}, "Mayor (Yew)": {"Robert Fern": 9, "Joe": 8}},
        {"Mayor": {"Bob Fern": 39, "Joe": 28}},
        {"Mayor": {"Bob Fern": 30, "Joe": 28, "Robert Fern": 9}},
    ]


def test_two_towns_mayors_in_a_table_of_counties(write):
    cards = ["Fir,Ida"] * 20 + ["Fir,Joe"] * 9 + ["Yew,Kit"] * 15 + ["Yew,Lu"] * 6
    records = write("cvr.csv", "id,County,Mayor", *(f"{n},{it}" for n, it in enumerate(cards)))
    two = {"Mayor": {"Ida": 20, "Joe": 9}, "Mayor (Yew)": {"Kit": 15, "Lu": 6}}
    assert votes_of(records, rename=remedies(refusal_of(records))[0]) == two


@pytest.mark.parametrize(
    ("first", "second", "choices"),
    [
        ("Treasurer", "Treasurer of the State", ("Ida", "Joe")),
        ("State Representative District 5", "HD 05", ("Ida", "Joe")),
        ("Amendment 4", "Amendment IV", ("Yes", "No")),
        ("Question 2", "Question Two", ("Yes", "No")),
        ("Proposition 12", "Prop. No. 12", ("Yes", "No")),
    ],
)
def test_a_contest_spelt_two_ways(counties, first, second, choices):
    def votes(*counts):
        return dict(zip(choices, counts, strict=True))

    files = counties(county(first, **votes(6, 5)), county(second, **votes(1, 9)))
    assert answers(*files) == [{first: votes(7, 14)}, {first: votes(6, 5), second: votes(1, 9)}]


def test_so_in_two_columns_of_a_table(write):
    lines = "id,Clerk,County Clerk", "1,Ida,", "2,Joe,", "3,,Joe"
    assert answers(write("cvr.csv", *lines))[0] == {"Clerk": {"Ida": 1, "Joe": 2}}
    assert len(votes_of(write("cvr.csv", *lines, "4,Ida,Ida"))) == 2


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (county("Issue 1A", Yes=3, No=2), county("Issue 1B", Yes=3, No=2)),
        (county("Library Levy", Yes=3, No=2), county("School Bond", Yes=3, No=2)),
        (county("Senator", Ida=3, Joe=2), county("State Senator", Kit=3, Lu=2)),
        (county("District 1", Ida=3, Joe=2), county("District 2", Ida=3, Joe=2)),
    ],
)
def test_contests_that_are_plainly_two_are_not_asked_about(counties, first, second):
    assert len(votes_of(*counties(first, second))) == 2


def test_a_measure_that_is_joined_across_counties_is_named(counties):
    files = counties(county("Issue 1", Yes=3, No=2), county("Issue 1", Yes=1, No=4))
    [remedy] = remedies(" ".join(snapshot_of(*files).notices))
    assert votes_of(*files, rename=remedy)["Issue 1"] == {"Yes": 3, "No": 2}


def test_two_contests_with_one_title(write):
    columns = [("Mayor (Vote For=1)", it) for it in ("Ida", "Joe", "Kit", "Lu")]
    records = write("cvr.csv", *dominion(columns, {"1,0,,": 3, "0,1,,": 1, ",,0,1": 5}))
    assert answers(records) == [
        {"Mayor": {"Ida": 3, "Joe": 1}, "Mayor (2)": {"Kit": 0, "Lu": 5}},
        {"Mayor": {"Ida": 3, "Joe": 1, "Kit": 0, "Lu": 5}},
    ]


def test_two_measures_with_one_title_on_the_same_cards(write):
    columns = [("Levy (Vote For=1)", it) for it in ("Yes", "No") * 2]
    records = write("cvr.csv", *dominion(columns, {"1,0,0,1": 3, "0,1,0,1": 1}))
    assert answers(records)[0] == {"Levy": {"Yes": 3, "No": 1}, "Levy (2)": {"Yes": 0, "No": 4}}


def test_two_races_with_one_title_on_the_same_cards(write):
    columns = [("Judge (Vote For=1)", it) for it in ("Ida", "Joe", "Kit", "Lu")]
    records = write("cvr.csv", *dominion(columns, {"1,0,0,1": 12, "0,1,0,0": 1}))
    assert "If two contests share that title" in refusal_of(records)
    assert answers(records) == [{"Judge": {"Ida": 0, "Joe": 1, "Kit": 0, "Lu": 0}}]


def test_an_export_without_its_zeros_is_one_contest(write):
    columns = [("Mayor (Vote For=1)", it) for it in ("Ida", "Joe")]
    records = write("cvr.csv", *dominion(columns, {"1,": 3, ",1": 1}))
    assert votes_of(records) == {"Mayor": {"Ida": 3, "Joe": 1}}


def test_many_cards_with_several_marks(write, store):
    records = write("cvr.csv", *plain("Board", **{"Ida;Joe": 9, "Joe;Ida": 5}, Kit=4))
    assert [it["Board"] for it in answers(records)] == [
        {"Ida": 14, "Joe": 14, "Kit": 4},
        {"Ida": 9, "Joe": 5, "Kit": 4},
        {"Ida": 0, "Joe": 0, "Kit": 4},
    ]
    register_population("p", CastVoteRecords(records, rename=remedies(refusal_of(records))[1]))
    audit = Audit.start(AuditPlan(name="a", population="p", contests=["Board"]))
    assert {card["Board"] for card in audit.draw(18)} == {("Ida", "Joe"), ("Joe", "Ida"), ("Kit",)}


@pytest.mark.parametrize("cells", [{"Ida;Joe": 12, "Kit": 9}, {"Ida;Joe": 6, "Joe;Ida": 6}])
def test_so_with_a_fifth_of_the_cards(write, cells):
    records = write("cvr.csv", *plain("Board", Ida=25, Joe=20, **cells))
    assert "more marks than seats" in refusal_of(records)


def test_a_few_overvotes_get_a_notice(write):
    records = write("cvr.csv", *plain("Mayor", Ida=25, Joe=20, Kit=3, **{"Ida;Joe": 2}))
    assert "2 of the 50 marked cards" in " ".join(snapshot_of(records).notices)


@pytest.mark.parametrize("both", ["Ida,_Joe", "Ida|Joe", "Ida_and_Joe"])
def test_marks_with_another_sign_between_them(write, both):
    records = write("cvr.csv", *plain("Board (Vote For=2)", **{both: 5}, Ida=1, Joe=2, Kit=3))
    assert answers(records)[0] == {"Board": {"Ida": 6, "Joe": 7, "Kit": 3}}


@pytest.mark.parametrize(
    "word", ["UNDER", "Undervotes", "No_selection", "n/a", "Spoiled", "-", "NULL"]
)
def test_a_word_for_no_vote_does_not_win(write, word):
    records = write("cvr.csv", *plain("Mayor", Ida=3, Joe=2, **{word: 4}))
    assert answers(records)[0] == {"Mayor": {"Ida": 3, "Joe": 2}}


@pytest.mark.parametrize("cell", ["-", "0", "Void", "tbd"])
def test_any_other_cell_in_a_measure(write, cell):
    records = write("cvr.csv", *plain("Levy", Yes=40, No=19, **{cell: 1}))
    assert answers(records)[0] == {"Levy": {"Yes": 40, "No": 19}}


@pytest.mark.parametrize("cell", ["REDACTED", "[Redacted for privacy]"])
def test_a_cell_that_says_redacted_is_a_star(write, cell):
    each = [write(f"{len(it)}.csv", *plain("Mayor", Ida=3, **{it: 4})) for it in (cell, "*")]
    assert snapshot_of(each[0]).fingerprint == snapshot_of(each[1]).fingerprint


def test_rejected_is_a_measures_answer(write):
    assert votes_of(write("cvr.csv", *plain("Levy", Approved=3, Rejected=4)))


@pytest.mark.slow
def test_thousands_of_like_names_are_compared_only_so_far(write, tmp_path):
    def word(number):
        return "".join("bcdfghjklm"[int(it)] * 2 for it in f"{number:04}")

    titles = [f"Retain Judge {word(n)}" for n in range(3000)]
    rows = [f"{n},Name {word(n)}" + "," * (n + 1) + "Yes" + "," * (2999 - n) for n in range(1000)]
    rows += [f"{n}," + "," * (n + 1) + "Yes" + "," * (2999 - n) for n in range(1000, 3000)]
    records = write("cvr.csv", ",".join(["id", "Mayor", *titles]), *rows)
    ran = capped_command("population", "add", "p", records, "--cvr", "--store", tmp_path / "s.db")
    assert ran.code == 0, ran.err[-2000:]
