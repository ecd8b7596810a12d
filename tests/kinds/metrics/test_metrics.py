"""Each metric's value, checks that share a label, and the confusion matrix."""

from collections import Counter
from functools import partial

import pytest
from sklearn import metrics

from audit_flows import (
    MISSING,
    NOT_APPLICABLE,
    Audit,
    AuditPlan,
    Check,
    InputError,
    estimate_items,
    register_population,
)
from audit_flows.errors import AuditWarning
from tests.support.exports import verified
from tests.support.models import PETS, counted, pets, planned, started
from tests.support.reports import report_html, rows_in, section, text_of

pytestmark = pytest.mark.usefixtures("store")
ROWS = pets()
SCORES = {
    "accuracy": metrics.accuracy_score,
    "precision": metrics.precision_score,
    "recall": metrics.recall_score,
    "f1": metrics.f1_score,
}
EACH = [pytest.param(it, marks=[pytest.mark.slow] * (it in ("recall", "f1"))) for it in SCORES]
OF_PETS = {"prediction_column": "b", "categories": PETS}
CHECKS = [
    Check(name="right", claim="accuracy > 0.6"),
    Check(name="cats", claim='precision("cat") > 0.5'),
    Check(name="better", claim='accuracy("b") > accuracy("a")'),
]


def assert_counted_as(score, truth, said, by, **fields):
    result = counted(started(ROWS, by=by, width=0.01, **fields), truth)
    for check in result.checks.values() or [result]:
        own = [row for row in ROWS if not by or row[by] == check.name]
        expected = pytest.approx(score([it[truth] for it in own], list(map(said, own))), abs=1e-12)
        assert (check.lower, check.estimate, check.upper) == (expected,) * 3


@pytest.mark.filterwarnings("ignore:Probabilities of exactly")
@pytest.mark.parametrize(
    ("column", "cutoff", "by"),
    [("chance", None, None), ("chance", 0.62, "town"), ("stars", 4, None)],
)
@pytest.mark.parametrize("word", EACH)
def test_a_full_count_of_yes_and_no_is_scikit_learns(word, column, cutoff, by):
    def said(row):
        return int(row[column] >= (cutoff or 0.5))

    fields = {"claim": word, "prediction_column": column, "cutoff": cutoff}
    assert_counted_as(SCORES[word], "sick", said, by, **fields)


@pytest.mark.parametrize("by", [None, "town"])
@pytest.mark.parametrize("word", EACH)
def test_a_full_count_of_categories_is_scikit_learns(word, by):
    claim, score = word, SCORES[word]
    if word != "accuracy":
        claim, score = f'{word}("Dog")', partial(score, labels=["dog"], average="macro")
    assert_counted_as(score, "pet", lambda row: row["b"], by, claim=claim, **OF_PETS)


@pytest.mark.parametrize("word", EACH[1:])
def test_no_may_be_the_positive_class(word):
    fields = {"claim": f'{word}("no")', "prediction_column": "stars", "cutoff": 4}
    score = partial(SCORES[word], pos_label=0)
    assert_counted_as(score, "sick", lambda row: int(row["stars"] >= 4), None, **fields)


def test_each_groups_gain_is_the_difference_of_its_accuracies():
    def gain(true, said):
        b, a = (metrics.accuracy_score(true, its) for its in zip(*said, strict=True))
        return b - a

    fields = {"claim": 'accuracy("b") - accuracy("a")', "categories": PETS}
    assert_counted_as(gain, "pet", lambda row: (row["b"], row["a"]), "town", **fields)


@pytest.mark.parametrize("word", EACH)
def test_items_that_do_not_apply_are_left_out(word):
    audit = started(ROWS, claim=word, width=0.01, prediction_column="stars", cutoff=3)
    items = audit.draw(100)
    result = audit.record(
        {it.id: NOT_APPLICABLE if it["pet"] == "fox" else it["sick"] for it in items}
    )
    own = [row for row in ROWS if row["pet"] != "fox"]
    expected = SCORES[word]([it["sick"] for it in own], [int(it["stars"] >= 3) for it in own])
    assert (result.lower, result.upper) == pytest.approx((expected, expected))


def test_precision_asks_only_for_the_items_that_the_model_calls_positive():
    audit = started(ROWS, claim='precision("fox")', sample_size=10, **OF_PETS)
    assert [item["b"] for item in audit.draw(50)] == ["fox"] * 10
    result = audit.record({item.id: item["pet"] for item in audit.pending()})
    assert (result.outcome, result.claim) == ("estimated", None)
    assert result.to_rows()[0]["figure"] == 'the precision of "fox"'
    assert 'Only the items for which the model says "fox" need a label.' in str(result)
    assert not result.confusion.uniform


@pytest.mark.parametrize("word", ["recall", "f1"])
@pytest.mark.parametrize(("truth", "outcome"), [("fox", "refuted"), ("cat", "inconclusive")])
def test_a_class_that_is_never_predicted_has_a_score_of_0_if_it_exists(word, truth, outcome):
    rows = [{"pet": truth if n % 5 == 0 else "cat", "b": "cat"} for n in range(20)]
    with pytest.warns(AuditWarning, match='never says "fox"'):
        audit = started(rows, claim=f'{word}("fox") > 0.5', **OF_PETS)
    result = counted(audit, "pet")
    assert result.outcome == outcome
    assert (result.upper == 0) if truth == "fox" else ("does not exist" in str(result))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("other", "oversamples"),
    [
        ('f1("fox") < 0.999', True),
        ('precision("fox") > 0.5', True),
        ('precision("cat") > 0.5', False),
        ('recall("fox") > 0.1', False),
        ("accuracy > 0.5", False),
    ],
)
def test_f1_oversamples_only_if_no_check_loses(other, oversamples, tmp_path):
    rows = [dict.fromkeys(["pet", "b"], "cat" if n % 20 else "fox") for n in range(1000)]
    checks = [Check(name="other", claim=other), Check(name="f1", claim='f1("fox") > 0.5')]
    audit = started(rows, checks=checks, **OF_PETS)
    items = audit.draw(100)
    assert (sum(item["b"] == "fox" for item in items) > 14) == oversamples
    result = audit.record({item.id: item["pet"] for item in items})
    assert ("7 times as often" in result.question["Question on f1"]) == oversamples
    verified("audit", tmp_path)


MEASURES = {
    "bare": lambda item: item["pet"],
    "as wanted": lambda item: dict.fromkeys(item.wanted, item["pet"]),
    "by check": lambda item: {check.name: item["pet"] for check in CHECKS},
}


@pytest.mark.slow
@pytest.mark.parametrize("measure", MEASURES)
def test_checks_share_one_label(measure, tmp_path):
    audit = started(ROWS, checks=CHECKS, **OF_PETS)
    assert {item.wanted for item in audit.draw(5)} == {("label",)}
    assert audit.run(MEASURES[measure]).outcome == "confirmed"
    verified("audit", tmp_path)


def test_two_labels_for_one_item_are_refused():
    audit = started(ROWS, checks=CHECKS, **OF_PETS)
    [item] = audit.draw(1)
    with pytest.raises(InputError, match="share the value 'label'"):
        audit.record({item.id: {"right": "cat", "cats": "dog"}})
    assert audit.result().pending == 1


@pytest.mark.parametrize(
    ("own", "wanted"),
    [
        ([{"prediction_column": "sick"}, {"prediction_column": "sick"}], ("label",)),
        ([{"prediction_column": "sick"}, {"prediction_column": "chance"}], ("one", "two")),
        ([{"prediction_column": it, "value": "y"} for it in ("sick", "chance")], ("y",)),
    ],
)
@pytest.mark.filterwarnings("ignore:Probabilities of exactly")
def test_checks_of_other_models_share_a_label_only_if_told_to(own, wanted):
    checks = [
        Check(name=k, claim="accuracy > 0.5", **it)
        for k, it in zip(["one", "two"], own, strict=True)
    ]
    assert started(ROWS, checks=checks).draw(1)[0].wanted == wanted


def test_a_check_on_something_else_takes_nothing_from_the_plan():
    audit = started(ROWS, checks=[CHECKS[0], Check(name="sick", claim="mean < 0.9")], **OF_PETS)
    [item] = audit.draw(1)
    result = audit.record({item.id: {"right": item["pet"], "sick": True}})
    assert (result.checks["sick"].estimate, result.checks["sick"].predictions) == (1, None)


def test_the_confusion_matrix_is_scikit_learns():
    audit = started(ROWS, claim="accuracy > 0.5", **OF_PETS)
    found = counted(audit, "pet").confusion
    matrix = metrics.confusion_matrix([it["pet"] for it in ROWS], [it["b"] for it in ROWS])
    assert [[found.counts[true].get(said, 0) for said in PETS] for true in PETS] == matrix.tolist()
    assert (found.right, found.right + found.wrong, found.uniform) == (matrix.trace(), 90, True)
    lost = audit.history()[0]["id"]
    found = audit.correct(lost, MISSING, reason="lost").confusion
    assert found.right + found.wrong == 89


@pytest.mark.slow
@pytest.mark.parametrize("checks", [CHECKS[:1], CHECKS[:2]])
def test_the_report_has_one_matrix_and_each_wrong_item_once(checks):
    audit = started(ROWS, checks=checks, **OF_PETS)
    counted(audit, "pet")
    page, pairs = report_html("audit"), Counter((it["pet"], it["b"]) for it in ROWS)
    matrix = section(page, "Confusion matrix")
    assert page.count("Confusion matrix") == 1
    assert rows_in(matrix)[1:] == [[it, *(str(pairs[it, said]) for said in PETS)] for it in PETS]
    assert ("may not be a uniform sample" in text_of(matrix)) == (len(checks) > 1)
    listed = Counter((row[-1], row[-2]) for row in rows_in(section(page, "Exceptions"))[1:])
    assert listed == {pair: items for pair, items in pairs.items() if pair[0] != pair[1]}


@pytest.mark.slow
def test_with_many_classes_the_report_lists_the_worst_first():
    labels = [f"c{n}" for n in range(300)]
    rows = [{"truth": it, "model": it} for it in labels] + [{"truth": "c7", "model": "c9"}] * 2
    audit = started(rows, claim="accuracy > 0.5", prediction_column="model", categories=labels)
    counted(audit, "truth")
    assert rows_in(section(report_html("audit"), "Confusion matrix"))[1] == [
        "c7",
        "1",
        "2",
        "c9 (2)",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("word", EACH)
def test_estimate_agrees_for_a_column_and_for_its_value(word):
    rows = pets(1500)
    value = SCORES[word]([it["sick"] for it in rows], [int(it["stars"] >= 4) for it in rows])
    plan = planned(rows, claim=f"{word} > {value - 0.15:.2f}", prediction_column="stars", cutoff=4)
    by_column, by_value = (
        estimate_items(plan, runs=40, **it) for it in [{"column": "sick"}, {"mean": value}]
    )
    assert 0.5 < by_column.median / by_value.median < 2
    with pytest.raises(InputError, match="say what to suppose"):
        estimate_items(plan)


@pytest.mark.slow
def test_one_plan_confirms_a_real_classifiers_accuracy_and_recall(shared, tmp_path, cli):
    register_population("images", source := shared / "data" / "images.csv")
    plan = AuditPlan(
        name="audit",
        population="images",
        seed="1",
        prediction_column="model_label",
        categories=[
            "airplane",
            "automobile",
            "bird",
            "cat",
            "deer",
            "dog",
            "frog",
            "horse",
            "ship",
            "truck",
        ],
        checks=[
            Check(name="accuracy", claim="accuracy > 0.9"),
            Check(name="cats", claim='recall("cat") > 0.8'),
        ],
    )
    result = Audit.start(plan).run(lambda item: item["label"])
    assert [it.outcome for it in result.checks.values()] == ["confirmed"] * 2
    assert result.checks["accuracy"].lower <= 0.9294 <= result.checks["accuracy"].upper
    assert result.checks["cats"].lower <= 0.846 <= result.checks["cats"].upper
    assert cli("export", "audit", "--out", tmp_path / "a.jsonl").code == 0
    assert cli("verify", tmp_path / "a.jsonl", "--population", source).out.startswith("Verified")


@pytest.mark.slow
def test_a_plan_file_a_sheet_with_one_label_and_a_trend(cli, tmp_path):
    register_population("pets", ROWS)
    (plan := tmp_path / "plan.toml").write_text(
        'name = "pets-2026-05"\npopulation = "pets"\nseed = "1"\nprediction_column = "b"\n'
        'categories = ["cat", "dog", "fox"]\n'
        '[[checks]]\nname = "cats"\nclaim = \'recall("cat")\'\nwidth = 0.3\n'
        '[[checks]]\nname = "better"\nclaim = \'accuracy("b") > accuracy("a")\'\n'
    )
    assert cli("start", "--plan", plan).code == 0
    sheet = tmp_path / "sheet.csv"
    assert cli("draw", "pets-2026-05", "-n", 4, "--out", sheet).code == 0
    headings = sheet.read_text().splitlines()[0].split(",")
    assert [it for it in headings if it in ("label", "cats", "better", "a", "b")] == ["label"]
    Audit.open("pets-2026-05").run(MEASURES["bare"])
    ran = cli("trend", "pets")
    assert ran.code == 0, ran.err
    assert 'recall of "cat"' in ran.out
