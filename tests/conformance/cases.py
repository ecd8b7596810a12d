"""The kinds and orders that the conformance suite runs. A new one joins by a line in a table."""

from collections.abc import Callable
from statistics import fmean, median_low
from typing import NamedTuple

import pytest
from sklearn.metrics import f1_score, recall_score

from audit_flows import (
    Audit,
    AuditPlan,
    BatchTotals,
    CastVoteRecords,
    Contest,
    Manifest,
    register_population,
)
from tests.support.elections import write_records, write_rows

SIZE = 160
ROWS = [
    {
        "id": f"1-{n + 1}",
        "signed": int(n % 10 > 0),
        "hours": n * 7 % 11,
        "vote": "AAAAB"[n % 5],
        "book": 50 + n * 37 % 200,
        "audited": (50 + n * 37 % 200) * (0.5 if n % 16 == 3 else 1),
        "region": "xyz"[n % 3],
        "shift": "ab"[n % 2],
    }
    for n in range(SIZE)
]


class _ById(dict):
    def __missing__(self, card):
        """The last forty rows are also the cards of a second batch, which has only totals."""
        return {f"2-{n}": row for n, row in enumerate(ROWS[-40:], 1)}[card]


BY_ID = _ById((row["id"], row) for row in ROWS)
for row in ROWS:
    row |= {f"{name}_guess": row[name] for name in ("signed", "hours", "vote", "audited")}
for n, row in enumerate(ROWS):
    row["model"] = "B" if n % 23 == 5 else row["vote"]
    row["rival"] = row["vote"] if n % 23 == 5 or n % 7 < 2 else "C"
    row["score"] = 0.3 + 0.4 * (row["signed"] != (n % 23 == 5))
    row["box"] = f"{n // 7}{'abbcddd'[n % 7]}"


def table(folder):
    path = write_rows(folder / "rows.csv", [list(ROWS[0]), *(row.values() for row in ROWS)])
    return path, ["--population", path]


def records(folder):
    path = write_records(
        folder / "cards.csv", [{"Mayor": it["vote"], "Bond": bond(it)} for it in ROWS]
    )
    return CastVoteRecords(path), ["--population", path]


def rankings(folder):
    cards = [{"Mayor (Ranked)": ranking(it)} for it in ROWS]
    path = write_records(folder / "cards.csv", cards)
    return CastVoteRecords(path), ["--population", path]


def ranking(row):
    """C goes out first, and its cards go to A, who then has all of the "vote" for A."""
    return ["C", "A"] if row["vote"] == "A" and row["hours"] == 0 else [row["vote"]]


def records_and_totals(folder):
    """The second batch has no records."""
    cards, (_, listed) = manifest(folder, [("1", SIZE - 40), ("2", 40)])
    path = write_records(folder / "cards.csv", [{"Mayor": it["vote"]} for it in ROWS[:-40]])
    totals = write_rows(folder / "totals.csv", [["Batch Name", "A", "B"], [2, 32, 8]])
    files = ["--population", path, "--manifest", listed, "--only-totals", totals]
    return CastVoteRecords(path, cards, only_totals=totals), files


def manifest(folder, batches=(("1", SIZE),)):
    path = write_rows(folder / "manifest.csv", [["Batch Name", "Number of Ballots"], *batches])
    return Manifest(path), ["--population", path]


def batches(folder):
    cards, (_, listed) = manifest(folder, [(row["id"], 30) for row in ROWS])
    totals = ([row["id"], 12 + row["hours"], 7] for row in ROWS)
    path = write_rows(folder / "totals.csv", [["Batch Name", "A", "B"], *totals])
    return BatchTotals(path, cards), ["--population", path, "--manifest", listed]


def bond(row):
    return ("No" if row["region"] == "x" else "Yes") if row["shift"] == "a" else None


def mean_of(number):
    return lambda rows, weights: fmean(map(number, rows), weights)


def ratio_of(above, below):
    return lambda rows, weights: mean_of(above)(rows, weights) / mean_of(below)(rows, weights)


def overstated(rows, _):
    return sum(row["book"] - row["audited"] for row in rows) / sum(row["book"] for row in rows)


def surcharge(row):
    return 5 * (row["hours"] == 0)


def lead(rows, weights):
    return fmean((1 if row["vote"] == "A" else -1 for row in rows), weights)


def of_a(score, rows, weights):
    true, said = ([it[column] == "A" for it in rows] for column in ("vote", "model"))
    return score(true, said, sample_weight=weights)


def gain(rows, _):
    """The rows are those on which the models differ. The gain is over the others too."""
    cells = {(it["region"], it["shift"]) for it in rows}
    items = sum((it["region"], it["shift"]) in cells for it in ROWS)
    return sum((it["model"] == it["vote"]) - (it["rival"] == it["vote"]) for it in rows) / items


class Case(NamedTuple):
    fields: dict
    """Of a plan whose claim is true."""
    value: Callable
    """From a row and its arm to the true value."""
    wrong: object
    """A value that is allowed, and true of no item or of few."""
    truth: Callable | None
    """From rows and their weights to the figure. None if even a full count cannot show it."""
    population: Callable = table
    guess: str = "signed_guess"
    refuses: tuple = ()
    """The orders that it cannot take."""
    supposed: dict | None = None
    """For `estimate`, if a few values are not enough to go by."""
    name: str | None = None
    """Of its value, if a measure must name it."""
    variant: bool = False
    """Whether it only varies another case, so that most of its tests are `long`."""

    @property
    def of_a_model(self):
        return "prediction_column" in self.fields or "accuracy" in self.fields.get("claim", "")


def column(name):
    return lambda row, arm: row[name]


WEIGHTED = ("weighted", "weighted groups", "weighted clusters in groups")
FOCUSED = ("focus", "focused groups", "per item")
CLUSTERED = ("clusters", "weighted clusters in groups")
UNEQUAL = (*WEIGHTED, *FOCUSED)
KEYED = ("key items", "weighted groups with key items")
SINGLY = (*UNEQUAL, "clusters")
ALL_BUT_ITS_OWN = (*SINGLY, *KEYED, "subset", "groups")
CONTEST = {"refuses": ALL_BUT_ITS_OWN, "name": "Mayor"}
HOURS = {"value": column("hours"), "wrong": 9.5, "guess": "hours_guess"}
VOTES = {"value": column("vote"), "wrong": "C", "guess": "vote_guess"}
LABELS = {"categories": ["A", "B", "C"]}

KINDS = {
    "yes or no": Case(
        {"claim": "mean > 0.5"}, column("signed"), 0, mean_of(lambda it: it["signed"])
    ),
    "number": Case(
        {"claim": "mean < 6.5", "bounds": (0, 10)}, truth=mean_of(lambda it: it["hours"]), **HOURS
    ),
    "category": Case(
        {"claim": 'winner is "A"', "categories": ["A", "B", "C"]},
        column("vote"),
        "C",
        mean_of(lambda it: it["vote"] == "A"),
        guess="vote_guess",
    ),
    "quantities": Case(
        {"claim": 'mean("a") > mean("b")', "quantities": ["a", "b"], "bounds": (0, 10)},
        lambda it, _: {"a": it["hours"], "b": it["signed"]},
        {"a": 0, "b": 9},
        mean_of(lambda it: it["hours"]),
    ),
    "quantile": Case(
        {"claim": "median < 7"},
        truth=lambda rows, _: median_low(it["hours"] for it in rows),
        refuses=SINGLY,
        **HOURS,
    ),
    "money": Case(
        {"claim": "overstatement < 30%", "book_column": "book"},
        column("audited"),
        1,
        overstated,
        guess="audited_guess",
        refuses=FOCUSED,
    ),
    "understatement": Case(
        {"claim": "understatement < 30%", "book_column": "book"},
        lambda it, _: 2 * it["book"] - it["audited"],
        600,
        overstated,
        guess="audited_guess",
        refuses=FOCUSED,
        variant=True,
    ),
    "net misstatement": Case(
        {"claim": "misstatement < 30%", "book_column": "book"},
        lambda it, _: it["audited"] + surcharge(it),
        600,
        lambda rows, _: (
            overstated(rows, _) - ratio_of(surcharge, lambda it: it["book"])(rows, None)
        ),
        guess="audited_guess",
        refuses=FOCUSED,
        variant=True,
    ),
    "effect": Case(
        {"claim": "effect > 0", "control_share": 0.5, "bounds": (0, 10)},
        lambda it, arm: it["signed"] + 8 * (arm == "treated"),
        5,
        None,
        refuses=UNEQUAL,
        supposed={"effect": 8},
    ),
    "lift": Case(
        {"claim": "lift > 5%", "control_share": 0.5, "bounds": (0, 10)},
        lambda it, arm: it["signed"] + 8 * (arm == "treated"),
        5,
        None,
        refuses=UNEQUAL,
        supposed={"effect": 8, "mean": 1},
    ),
    "ratio": Case(
        {"claim": 'total("b") / total("a") < 0.6', "quantities": ["a", "b"], "bounds": (0, 10)},
        lambda it, _: {"a": it["hours"], "b": it["signed"]},
        {"a": 0, "b": 9},
        ratio_of(lambda it: it["signed"], lambda it: it["hours"]),
    ),
    "difference": Case(
        {"claim": 'mean("a") > mean("b") + 0.25', "quantities": ["a", "b"], "bounds": (0, 10)},
        lambda it, _: {"a": it["hours"], "b": it["signed"]},
        {"a": 0, "b": 9},
        mean_of(lambda it: it["hours"] - it["signed"]),
    ),
    "difference of shares": Case(
        {"claim": 'share("A") - share("B") > 0.2', "categories": ["A", "B", "C"]},
        column("vote"),
        "C",
        lead,
        guess="vote_guess",
        variant=True,
    ),
    "clipped number": Case(
        {"claim": "mean < 5.8", "bounds": (1, 8), "clip": True},
        truth=mean_of(lambda it: min(max(it["hours"], 1), 8)),
        variant=True,
        **HOURS | {"wrong": 950},
    ),
    "clipped effect": Case(
        {"claim": "effect > 0", "control_share": 0.5, "bounds": (0, 10), "clip": True},
        lambda it, arm: it["signed"] + 80 * (arm == "treated"),
        5,
        None,
        refuses=UNEQUAL,
        supposed={"effect": 8},
        variant=True,
    ),
    "approximate mean": Case(
        {"claim": "mean < 6", "method": "normal"},
        truth=mean_of(lambda it: it["hours"]),
        refuses=SINGLY,
        variant=True,
        **HOURS,
    ),
    "approximate effect": Case(
        {"claim": "effect > 0", "control_share": 0.5, "method": "normal"},
        lambda it, arm: it["hours"] + 8 * (arm == "treated"),
        -5,
        None,
        refuses=SINGLY,
        supposed={"effect": 8, "sd": 3, "runs": 30},  # a group of 80 may have too small an arm
        variant=True,
    ),
    "approximate lift": Case(
        {"claim": "lift > 5%", "control_share": 0.5, "method": "normal", "bounds": (0, None)},
        lambda it, arm: it["hours"] + 8 * (arm == "treated"),
        0.5,
        None,
        refuses=SINGLY,
        # With an sd of 1, the real values so far would be outliers, and hold back any verdict.
        supposed={"effect": 1.6, "mean": 5, "sd": 2, "runs": 30},
        variant=True,
    ),
    "accuracy": Case(
        {"claim": "accuracy > 0.6", "prediction_column": "model", **LABELS},
        truth=mean_of(lambda it: it["model"] == it["vote"]),
        **VOTES,
    ),
    "precision": Case(
        {"claim": "precision > 0.6", "prediction_column": "score"},
        column("signed"),
        0,
        mean_of(lambda it: it["signed"]),
        variant=True,
    ),
    "recall": Case(
        {"claim": 'recall("A") > 0.6', "prediction_column": "model", **LABELS},
        truth=lambda rows, weights: of_a(recall_score, rows, weights),
        **VOTES,
    ),
    "f1": Case(
        {"claim": 'f1("A") > 0.6', "prediction_column": "model", **LABELS},
        truth=lambda rows, weights: of_a(f1_score, rows, weights),
        variant=True,
        **VOTES,
    ),
    "two models": Case(
        {"claim": 'accuracy("model") > accuracy("rival") + 0.2', **LABELS},
        truth=gain,
        refuses=(*WEIGHTED, "per item"),
        **VOTES,
    ),
    "comparison": Case(
        {"contests": ["Mayor"]}, lambda it, _: [it["vote"]], [], lead, records, **CONTEST
    ),
    "comparison by style": Case(
        {"contests": [Contest("Bond", cards=80)]},
        lambda it, _: [bond(it)],
        [],
        lambda rows, _: fmean(1 if bond(it) == "Yes" else -1 for it in rows),
        records,
        **CONTEST | {"name": "Bond"},
    ),
    "ranked": Case(
        {"contests": ["Mayor"]}, lambda it, _: ranking(it), [], None, rankings, **CONTEST
    ),
    "only totals": Case(
        {"contests": ["Mayor"]},
        lambda it, _: [it["vote"]],
        [],
        lead,
        records_and_totals,
        **CONTEST,
        variant=True,
    ),
    "polling": Case(
        {"contests": [Contest("Mayor", votes={"A": 128, "B": 32})]},
        lambda it, _: [it["vote"]],
        [],
        lead,
        manifest,
        **CONTEST,
    ),
    "batch comparison": Case(
        {"contests": ["Mayor"]},
        lambda it, _: {"A": 12 + it["hours"], "B": 7},
        {"A": 0, "B": 9},
        lambda *_: 0,
        batches,
        **CONTEST,
    ),
}

EACH_KIND = [
    pytest.param(name, marks=[pytest.mark.long] * it.variant) for name, it in KINDS.items()
]

ORDERS = {
    "its own": {},
    "weighted": {"weight_column": "book"},
    "subset": {"where": {"region": ["x", "y"]}},
    "groups": {"by": "shift"},
    "focus": {"focus_column": "book"},
    "focused groups": {"focus_column": "hours", "by": "shift"},
    "per item": {"weight_column": "book", "per_item": True},
    "weighted groups": {"weight_column": "book", "by": "shift"},
    "key items": {"key_items": {"book": [50, 161, 87]}},
    "weighted groups with key items": {"key_items": {"book": [50, 161, 87]}}
    | {"weight_column": "book", "by": "shift"},
    "clusters": {"cluster_column": "box"},
    "weighted clusters in groups": {
        "cluster_column": "box",
        "weight_column": "book",
        "by": "shift",
    },
}
NO_KNOWN_PART = ("quantile", "ratio", "recall", "f1")
for name, case in KINDS.items():
    whole = name in NO_KNOWN_PART or "control_share" in case.fields
    keyed = KEYED if whole else KEYED[1:] if "weighted" in case.refuses else ()
    KINDS[name] = case._replace(refuses=(*case.refuses, *keyed))


def planned(case, folder, name="audit", keep=None, **more):
    """The plan, and the options that give `verify` its population."""
    source, files = case.population(folder)
    register_population("items", source, keep=keep, pool_seed=keep and "8")
    fields = {"name": name, "population": "items", "seed": "7", **case.fields, **more}
    return AuditPlan(**fields), files


EARLIER_SIZE, EARLIER_ITEMS = 120, 24


def built_on(case, folder, **order):
    """As `planned`, after an audit of the first rows. Also the items that it has measured."""
    register_population("first rows", ROWS[:EARLIER_SIZE])
    plan, files = planned(case, folder, **order)
    earlier = Audit.start(AuditPlan(**dict(plan) | {"name": "earlier", "population": "first rows"}))
    items = earlier.draw(EARLIER_ITEMS)
    earlier.record({item.id: given(case, true_value(case, item)) for item in items})
    return AuditPlan(**dict(plan) | {"builds_on": ["earlier"]}), files, items


def given(case, value):
    return {case.name: value} if case.name else value


def true_value(case, item):
    return case.value(BY_ID[item.id], item.arm)
