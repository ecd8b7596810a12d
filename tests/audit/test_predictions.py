"""Predictions from the plan to the result. tests/stats/ holds their mathematics."""

import csv
import re

import numpy as np
import pytest

from audit_flows import (
    MISSING,
    Audit,
    AuditError,
    AuditPlan,
    estimate_items,
    register_population,
    stats,
)
from tests.support.audits import finish, rivest_order, sql
from tests.support.literal_predictions import claim_wealth
from tests.support.reports import report_html

pytestmark = pytest.mark.usefixtures("store")


def audit_of(guesses, name="a", **fields):
    register_population(
        "p", [{"id": n, "Guess": guess, "box": "B"} for n, guess in enumerate(guesses)]
    )
    fields = {"claim": "mean > 0.5", "prediction_column": "guess", "seed": "1", **fields}
    return Audit.start(AuditPlan(name=name, population="p", **fields))


def right_but_one_in(n):
    return lambda item: bool(item["guess"]) != (int(item.id) % n == 7)


JUDGED = [n % 20 < 11 for n in range(4000)]


@pytest.mark.slow
def test_good_predictions_save_items_and_the_audit_is_the_array_functions(any_store):
    aided = finish(audit := audit_of(JUDGED), right_but_one_in(51))
    unaided = finish(audit_of(JUDGED, "b", prediction_column=None), right_but_one_in(51))
    assert (aided.outcome, aided.decided_at < unaided.decided_at / 2) == ("confirmed", True)
    order = [number - 1 for number in rivest_order("1", 4000, 4000)]
    rows, predictions = audit.history(), np.array(JUDGED)[order]
    assert [row["prediction"] for row in rows] == predictions[: len(rows)].tolist()
    values = [row["value"] for row in rows]
    p = stats.p_values(values, 4000, 0.5, method="betting", predictions=predictions)
    assert [row["p_value"] for row in rows] == pytest.approx(p)
    sql(any_store, "UPDATE audit_flows_audits SET cache = NULL")
    assert Audit.open("a").result() == aided


@pytest.mark.parametrize(
    ("guesses", "fields", "predicted", "blank", "clipped"),
    [
        (["Yes", "n", None, " TRUE", "", "0.25"], {}, 0.5625, 2, 0),
        ([0.2, 1.5, -3, float("nan")], {}, 0.4, 1, 2),
        ([2, 12.5, 10**400, None], {"bounds": (0, 10)}, 22 / 3, 1, 2),
        (
            [" a", "B", "NA", "a"],
            {"categories": ["A", "B"], "claim": 'share("A") > 0.1'},
            2 / 3,
            1,
            0,
        ),
        ([3, 7, 3], {"categories": ["3", "7"], "claim": 'share("3") > 0.1'}, 2 / 3, 0, 0),
    ],
)
def test_blanks_are_filled_and_strays_brought_within_bounds(
    guesses, fields, predicted, blank, clipped
):
    audit = audit_of(guesses, **fields)
    result = finish(audit, lambda item: fields.get("categories", [1])[0])
    found = result.predictions
    assert (found.predicted, found.blank, found.clipped) == (
        pytest.approx(predicted, abs=1e-5),
        blank,
        clipped,
    )
    assert ("Blank predictions" in str(result), "outside the bounds" in str(result)) == (
        blank > 0,
        clipped > 0,
    )
    assert result.outcome == "confirmed"


@pytest.mark.parametrize(
    ("guesses", "fields", "message"),
    [
        ([1, 0, "maybe"], {}, r"row 3 \(item '2'\), column 'Guess': 'maybe' is no prediction"),
        ([1, "yes"], {"bounds": (0, 9)}, "row 2.*make it a number"),
        ([1, [0]], {}, "row 2.*no prediction"),
        (
            ["A", "Oak"],
            {"categories": ["A", "B"], "claim": "winner"},
            "row 2.*'Oak' is not a known",
        ),
        ([1], {"prediction_column": "other"}, "no column 'other'"),
        ([1], {"method": "ppr"}, "ppr method cannot take predictions"),
        ([1], {"tuned_for": 9}, "bernstein method cannot take predictions"),
        (
            [1],
            {"quantities": ["x", "y"], "bounds": (0, 1), "claim": "winner"},
            "several quantities",
        ),
    ],
)
def test_what_cannot_be_a_prediction_is_refused_and_nothing_starts(guesses, fields, message):
    with pytest.raises(AuditError, match=message):
        audit_of(guesses, **fields)
    with pytest.raises(AuditError, match="no audit"):
        Audit.open("a")


@pytest.mark.slow
def test_the_result_and_the_report_show_how_good_they_were(cli):
    rng = np.random.default_rng(0)
    guesses = rng.integers(20, 80, 300).tolist()
    values = np.add(guesses, rng.normal(3, 4, 300))
    audit = audit_of(guesses, bounds=(0, 100), claim=None, width=0.01)
    for _ in range(3):
        audit.record(
            {it.id: MISSING if it.draw == 5 else values[int(it.id)] for it in audit.draw(20)}
        )
    seen = [int(row["id"]) for row in audit.history() if not row["missing"]]
    found = audit.result().predictions
    assert (found.compared, found.predicted) == (59, pytest.approx(np.mean(guesses), abs=1e-3))
    assert found.correlation == pytest.approx(
        np.corrcoef(values[seen], np.take(guesses, seen))[0, 1]
    )
    worst = sorted(seen, key=lambda n: -abs(values[n] - guesses[n]))[:10]
    assert [(it.id, it.prediction, it.value) for it in found.differences] == [
        (str(n), guesses[n], values[n]) for n in worst
    ]
    assert re.search(
        r"Reported +the mean: [\d.]+ predicted, [\d.]+ audited", cli("status", "a").out
    )
    assert f"<td>{worst[0]}</td><td>{guesses[worst[0]]}</td>" in report_html(audit)
    audit.correct(str(worst[0]), guesses[worst[0]], reason="misread")
    assert audit.result().predictions.differences[0].id == str(worst[1])


def test_labels_agree_or_not():
    audit = audit_of([*"AAB", None], categories=["A", "B"], claim=None, width=0.01)
    found = audit.record({item.id: "A" for item in audit.draw(4)}).predictions
    assert (found.compared, found.agreement, found.correlation) == (3, 2 / 3, None)
    assert [it.model_dump() for it in found.differences] == [
        {"id": "2", "prediction": "B", "value": "A"}
    ]


def test_a_worksheet_leaves_the_prediction_out_unless_asked(cli, tmp_path):
    audit_of(JUDGED)
    sheet = tmp_path / "sheet.csv"

    def headings(*options):
        listed = cli("draw", "a", "--out", sheet, "--json", *options).json
        return set(listed[0]["fields"]) & {*next(csv.reader(sheet.read_text().splitlines()))}

    assert (headings(), headings("--show-predictions")) == ({"id", "box"}, {"id", "box", "Guess"})


@pytest.mark.slow
def test_estimate_shows_the_items_with_and_without(cli):
    audit = audit_of(JUDGED)
    found = estimate_items("a", agreement=0.98, runs=200)
    rng, needed = np.random.default_rng(1), []
    for _ in range(200):  # 40 errors each way
        guesses = np.array(JUDGED) * 1.0
        values = guesses.copy()
        values[[*np.flatnonzero(guesses)[:40], *np.flatnonzero(1 - guesses)[:40]]] += np.repeat(
            [-1, 1], 40
        )
        order = rng.permutation(4000)
        p = stats.p_values(
            values[order][:1500], 4000, 0.5, method="betting", predictions=guesses[order]
        )
        needed.append((p <= 0.05).argmax() + 1)
    assert found.median == pytest.approx(np.median(needed), rel=0.15)
    assert found.median_without_predictions > 3 * found.median
    assert "Without predictions" in cli("estimate", "a", "--agreement", "98%", "--runs", 3).out
    assert "say nothing" in str(estimate_items("a", mean=0.7, runs=3))
    with pytest.raises(AuditError, match="No values have that mean"):
        estimate_items("a", mean=0.9, agreement=0.98)
    audit.record({item.id: item["guess"] for item in audit.draw(25)})
    median, ended = estimate_items("a", runs=200).median, []
    seen = np.subtract(rivest_order("1", 4000, 25), 1)
    yes, rest = guesses[seen].sum(), np.delete(guesses, seen)
    for _ in range(100):  # each kind of prediction errs at a rate from Jeffreys' posterior
        order, rates = (
            np.append(guesses[seen], rng.permutation(rest)),
            rng.beta(0.5, [25.5 - yes, 0.5 + yes]),
        )
        wrong = (np.arange(median) >= 25) & (rng.random(median) < rates[order[:median].astype(int)])
        ended.append(max(claim_wealth(abs(order[:median] - wrong), order, 0.5)) >= 20)
    assert np.mean(ended) == pytest.approx(0.5, abs=0.15)


@pytest.mark.slow
def test_estimate_takes_a_correlation_for_numbers():
    audit_of([30 + n % 41 for n in range(3000)], bounds=(0, 100), claim="mean > 48.5")
    close, loose = (estimate_items("a", agreement=r, runs=15) for r in (0.99, 0))
    assert close.median < loose.median / 2
    audit_of([30 + n % 41 for n in range(3000)], "b", prediction_column=None)
    with pytest.raises(AuditError, match="prediction_column"):
        estimate_items("b", agreement=0.9)


@pytest.mark.slow
def test_the_real_pictures(cli, shared, prefect_server, tmp_path):
    path = shared / "data/images.csv"
    cli("population", "add", "images", path, "--id-column", "image")
    labels = "airplane,automobile,bird,cat,deer,dog,frog,horse,ship,truck"
    plan = ["--categories", labels, "--prediction-column", "model_label", "--seed", "1"]
    cli("start", "cats", "--population", "images", *plan, "--claim", 'share("cat") > 0.085')
    result = cli("run", "cats", "--column", "label", "--batch-size", 300, "--json").json
    assert (result["outcome"], result["lower"] < 0.1 < result["upper"]) == ("confirmed", True)
    assert result["predictions"]["agreement"] == pytest.approx(0.9294, abs=0.04)
    cli("export", "cats", "--out", tmp_path / "cats.jsonl")
    assert cli("verify", tmp_path / "cats.jsonl", "--population", path).code == 0
