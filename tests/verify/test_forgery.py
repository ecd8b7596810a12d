"""Edit any one field of an export, and recompute the chain and the result, as a forger would.

It must be refused, unless the field is one of those that nothing else determines. Then the verdict
must be that of an honest audit with the recorded plan and values. New features add audits here.
"""

import copy
import itertools
import json
import random
import re
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import pytest

from audit_flows import (
    MISSING,
    NOT_READY,
    Audit,
    AuditError,
    AuditPlan,
    BatchTotals,
    CastVoteRecords,
    Manifest,
    TableFile,
    register_population,
)
from audit_flows.audit import readings, treatments
from audit_flows.audit.findings.result import result_of
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.opening import open_audit
from audit_flows.audit.state import State
from audit_flows.errors import VerificationError
from audit_flows.kinds.mean.refusals import MeanRefusals
from audit_flows.ledger import Entry, draws_in
from audit_flows.reports.export import export, stated_result
from audit_flows.verify.verify import verify_export
from tests.support.elections import write_records
from tests.support.exports import lines_of, rechained

TOMORROW = datetime.now(UTC) + timedelta(days=1)
AUDITS = {
    "yes/no": ({"claim": "mean > 0.3", "budget": 6, "deadline": TOMORROW}, lambda n: n % 5 > 0),
    "seed later": ({"claim": "0.1 < mean < 0.9", "seed_later": True}, lambda n: n % 2),
    "weights and costs": (
        {
            "description": "the share overstated",
            "bounds": (0, 1),
            "claim": "total < 20",
            "weight_column": "third",
            "cost_column": "book",
            "cost_budget": 50,
        },
        lambda n: (n % 7 == 0) / 2,
    ),
    "ppr": (
        {"categories": ["A", "B", "C"], "claim": "winner", "prior": "threshold"},
        lambda n: "AAAAAAB"[n % 7],
    ),
    "quantities": (
        {"quantities": ["x", "y"], "bounds": (0, 9), "width": 7, "tuned_for": [5, 20]},
        lambda n: (n % 9, 1),
    ),
    "predicted numbers": (
        {
            "bounds": (0, 8),
            "claim": "mean > 2",
            "prediction_column": "book",
            "weight_column": "third",
        },
        lambda n: n % 9,
    ),
    "predicted labels": (
        {"categories": ["A", "B"], "claim": "winner", "prediction_column": "guess"},
        lambda n: "AAAAAAB"[n % 7],
    ),
    "groups": ({"claim": "mean > 0.1", "by": "guess", "joint": True}, lambda n: n % 9 > 0),
    "money": (
        {"claim": "overstatement < 40%", "book_column": "book", "where": {"guess": ["A", ""]}},
        lambda n: 1 + n % 8,
    ),
    "net misstatement": (
        {"claim": "misstatement < 40%", "book_column": "book", "max_understatement": 0.5},
        lambda n: 1 + n % 8,
    ),
    "key items": (
        {"claim": "overstatement < 40%", "book_column": "book", "key_items": {"book": 9}},
        lambda n: 1 + n % 8,
    ),
    "checks": (
        {
            "checks": [
                {"name": "x", "claim": "median > 0", "by": "guess"},
                {"name": "y", "claim": "mean > 2", "bounds": (0, None), "where": {"guess": "B"}},
            ]
        },
        lambda n: {"x": 1 + n % 9, "y": n % 7},
    ),
    "contests": (
        {"population": "records", "contests": ["c", {"name": "d", "cards": 21, "majority": 0.6}]},
        lambda n: {"c": "AAAAAB"[n % 6], "d": ["Yes"] if n % 9 else None},
    ),
    "polling": (
        {"population": "cards", "contests": [{"name": "c", "votes": {"A": 20, "B": 3}}]},
        lambda n: {"c": "AAAAAB"[n % 6]},
    ),
    "batches": (
        {"population": "totals", "contests": ["c"]},
        lambda n: {"c": [8 - (n % 5 == 0), 2]},
    ),
    "control group": (
        {"claim": "effect > -6", "bounds": (0, 9), "control_share": 0.4}
        | {"prediction_column": "book"},
        lambda n: 1 + n % 9,
    ),
    "clusters": (
        {"claim": "mean > 0.1", "cluster_column": "book", "by": "guess", "budget": 6},
        lambda n: n % 9 > 0,
    ),
    "clusters in arms": (
        {"claim": "effect > -8", "bounds": (0, 9), "control_share": 0.4, "cluster_column": "book"},
        lambda n: 1 + n % 9,
    ),
    "cards": ({"population": "cards", "claim": "mean > 0.2"}, lambda n: True),
}
STATED_BY_PEOPLE = {
    "past_verdict",
    "origin",
    "at",
    "who",
    "by",
    "step",
    "reason",
    "value",
    "plan",
    "budget",
    "cost_budget",
    "text",
    "lines",
    "instructions",
    "second_share",
}
NAMES = itertools.count()
pytestmark = [
    pytest.mark.filterwarnings("ignore:The plan may have a slip"),
    pytest.mark.filterwarnings("ignore:The rollouts .* have the same seed"),
    pytest.mark.filterwarnings("ignore:The audit 'a' is a rollout"),
    pytest.mark.filterwarnings("ignore:.*this sign-off out of date"),
]


@pytest.fixture(
    params=[pytest.param(it, marks=[pytest.mark.long] * ("clusters" in it)) for it in AUDITS]
)
def honest(request, store, tmp_path, monkeypatch):
    """An export with every kind of entry that its plan allows, and its population's file."""
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{n},{1 + n % 9},{(1 + n % 4) / 3},{'AAAB '[n % 5]}\n" for n in range(40))
    Path("rows.csv").write_text(f"id,book,third,guess\n{rows}")
    Path("cards.csv").write_text("Batch,Cards\n1,12\n2,12\n")
    register_population("rows", "rows.csv")
    register_population("cards", Manifest("cards.csv", total_cards=30))
    Path("totals.csv").write_text("Batch,A,B\n" + "".join(f"b-{n},8,2\n" for n in range(20)))
    Path("boxes.csv").write_text("Batch,Cards\n" + "".join(f"b-{n},11\n" for n in range(20)))
    register_population("totals", BatchTotals("totals.csv", "boxes.csv"))
    records = [
        {"c": "AAAB"[n % 4], "d": ["Yes"] * (n % 2) or None, "e": "XXY"[n % 3]} for n in range(40)
    ]
    records[1]["d"] = "No"
    register_population("records", CastVoteRecords(write_records(Path("records.csv"), records)))
    fields, value_of = AUDITS[request.param]
    later = fields.get("seed_later")
    fields = {"population": "rows", "alpha": 0.2, "seed": None if later else "1", **fields}
    audit = Audit.start(AuditPlan(name="a", **fields))
    if later:
        audit.set_seed("1")

    def measure(item):
        value = value_of(int(item.id.rpartition("-")[2]))
        return {name: value[name] for name in item.wanted} if isinstance(value, dict) else value

    first, second, *rest = audit.draw(5)
    if "control_share" not in fields:
        with open_audit(audit).writing() as transaction:
            treatments.begin(transaction, second, past_verdict=False)
        audit.settle(second.id, treated=True)
    with open_audit(audit).writing() as transaction:
        readings.set_inspection(transaction, "Manager", instructions="Look.", second_share=1)
        values, _ = transaction.state.frozen.values.parse(measure(second), second.wanted)
        for who in ("Board 1", "Board 2"):
            readings.enter(transaction, second.id, values, who)
    values = {first.id: MISSING} | {item.id: measure(item) for item in rest}
    audit.record(values, notes={first.id: "asked for it"})
    audit.set_title({"Client": "Acme"})
    if "budget" in fields:
        audit.extend(30)
    if audit.result().checks:  # so that a group is decided, and its items passed over
        for _ in range(4):
            audit.record({item.id: measure(item) for item in audit.draw(3)})
    audit.record({item.id: measure(item) for item in audit.draw(9, past_verdict=True)})
    audit.correct(first.id, measure(first), reason="found")
    if "control_share" in fields:
        audit.finish(9)
    audit.sign_off(who="Reviewer")
    export(open_audit(audit), Path("a.jsonl"), with_columns=True)
    return lines_of("a.jsonl"), TableFile(f"{fields['population']}.csv")


def places(data, path=()):
    yield path, data
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield from places(data[key], (*path, key))


GONE = object()
ADDED = {
    "certain": True,
    "passed": [[0, None]],
    "group": "B",
    "weights": {"weightless": 25},
    "weightless": 20,
    "weight": 3,
    "cost": 1,
    "lambdas": [0.9] * 40,
    "outcomes": ["open", "confirmed"],
    "expected": 0.9,
    "seed": "2",
    "deadline": "2001-01-01T00:00:00Z",
}


def replacements(old):
    others = [GONE, None, True, 0, "x"]
    if isinstance(old, dict):
        return [*others, *(old | {key: value} for key, value in ADDED.items() if key not in old)]
    if isinstance(old, list):
        return [*others, old[::-1], old[1:], old + old[:1]]
    if isinstance(old, int | float):
        return [*others, old + 1, old - 1, old * 2, old / 2, -old, type(old)(not old)]
    if isinstance(old, str) and old.isdigit():
        return [*others, str(int(old) + 1), str(int(old) - 1), f"0{old}", int(old)]
    words = ["A", "B", "done", "undone", "value", "halt", "deadline", "hoeffding", "mean > 0.1"]
    words += ["treated", "control", "handed", "withheld", "finish"]
    return [*others, *words, f"{old} ", "2001-01-01T00:00:00+00:00", "2101-01-01T00:00:00+00:00"]


def forged(lines, path, new):
    lines = copy.deepcopy(lines)
    holder = lines
    for key in path[:-1]:
        holder = holder[key]
    if new is GONE:
        del holder[path[-1]]
    else:
        holder[path[-1]] = new
    with suppress(Exception):  # what cannot even be folded is sent as it is
        rechained(lines)
        if path[-1] != "head":
            signed_again(lines)
        if path[0] < len(lines) - 1:
            entries = [Entry(**line) for line in lines if "seq" in line]
            by_draw = sorted(entries, key=lambda entry: entry.draw or 0)
            frozen = FrozenPlan.from_data(entries[0].data)
            draws = list(draws_in(by_draw))
            result = result_of(State.replayed(frozen, entries, lambda first: draws[first - 1 :]))
            lines[-1]["result"] = stated_result(result)
    return lines


def signed_again(lines):
    """Or the sign-off's head alone would give every edit away."""
    for before, line in itertools.pairwise(lines):
        if line.get("kind") == "sign_off" and "head" in line["data"]:
            line["data"]["head"] = before["hash"]
            rechained(lines)


def verified(lines, source):
    """`source` is the population's file, or None."""
    Path("forged.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    others = {"manifest": "boxes.csv"} if source == TableFile("totals.csv") else {}
    return verify_export(Path("forged.jsonl"), source, others, None)


def honest_result(lines, population):
    """A new audit in the store, with the export's plan and values and no budget."""
    entries = [line for line in lines if "seq" in line]
    plan = entries[0]["data"]["plan"]
    seed = plan.get("seed") or next(e["data"]["seed"] for e in entries if e["kind"] == "seed")
    plan = plan | dict.fromkeys(("budget", "cost_budget", "cost_column", "deadline"))
    plan |= {"name": f"again-{next(NAMES)}", "population": population, "seed": seed}
    with patch.object(MeanRefusals, "validate_new"):  # an earlier release took such slips
        audit = Audit.start(AuditPlan(**plan | {"seed_later": False}))
    entries = list(itertools.takewhile(lambda entry: entry["kind"] != "finish", entries))
    drawn = sum(entry["kind"] == "draw" for entry in entries)
    items = audit.draw(40 if audit.result().checks else drawn)
    values = {}
    for entry in (entry for entry in entries if entry["kind"] in ("value", "correction")):
        value = entry["data"]["value"]
        named = isinstance(value, dict)
        values[entry["item"]] = values.get(entry["item"], {}) | value if named else value

    def given(value, wanted):
        if isinstance(value, dict):
            return dict.fromkeys(wanted, NOT_READY) | {k: given(v, ()) for k, v in value.items()}
        return MISSING if value is None else value

    return audit.record({it.id: given(values[it.id], it.wanted) for it in items if it.id in values})


def assert_true_verdict(found, lines, edited, source, path, new):
    defaulted = new in (GONE, {}) and {"tuning", "edition"} & set(path)  # to the very same rules
    twin = (path[-1], new) == ("edition", 5)  # the sixth differs only in betting's tuning
    spelling = defaulted or twin or "id_column" in path
    assert STATED_BY_PEOPLE & set(path) or spelling or edited == lines, (path, new)
    true = honest_result(edited, Path(source.path).stem)
    kept = {
        "decided_at",
        "winner",
        "certain",
        "observed",
        "lower",
        "upper",
        "p_value",
        "limits",
    }
    pairs = [(it, true.checks[name]) for name, it in found.checks.items()] or [(found, true)]
    for ours, theirs in pairs:
        assert ours.model_dump(include=kept) == theirs.model_dump(include=kept), (path, new)
        assert ours.outcome in (theirs.outcome, "budget_spent")


@pytest.mark.parametrize(
    "edits", [pytest.param(160, marks=pytest.mark.slow), pytest.param(None, marks=pytest.mark.long)]
)
def test_any_one_edit_is_refused_or_leaves_a_true_verdict(honest, edits):
    lines, source = honest
    assert verified(lines, source).unchecked == ["the published head"]
    every = [
        (path, new)
        for path, old in places(lines)
        if len(path) > 1 and path[1] not in ("seq", "hash")
        for new in replacements(old)
        if new is GONE or json.dumps(new) != json.dumps(old)
    ]
    rng, accepted = random.Random(0), 0
    start = [edit for edit in every if edit[0][0] <= 1]
    for path, new in rng.sample(start, 60) + rng.sample(every, edits - 60) if edits else every:
        edited = forged(lines, path, new)
        try:
            found = verified(edited, source).result
        except AuditError:
            continue
        accepted += 1
        assert_true_verdict(found, lines, edited, source, path, new)
    assert accepted


def could_be_of_records(contest, size):
    """Whether some records and redacted cards give these results."""
    records = [marked for marked, cards in contest["marks"] for _ in range(cards)]
    marked = Counter(it for each in records if len(each) <= contest["seats"] for it in each)
    redacted = [votes - marked.pop(choice, 0) for choice, votes in contest["votes"]]
    spare = size - len(records)
    fit = (
        min(redacted) >= 0 and max(redacted) <= spare and sum(redacted) <= spare * contest["seats"]
    )
    return fit and not marked and len(records) == contest["cards"]


@pytest.mark.parametrize("honest", ["contests", "polling", "batches"], indirect=True)
@pytest.mark.parametrize(
    "each", [pytest.param(2, marks=pytest.mark.slow), pytest.param(None, marks=pytest.mark.long)]
)
def test_every_field_of_a_contests_start_entry_is_edited(honest, each):
    lines, source = honest
    rng, causes = random.Random(0), {}
    for place, old in itertools.islice(places(lines[1]["data"]), 1, None):
        path, every = (1, "data", *place), [*replacements(old), [], {}, [[1]], 1.5, 10**30]
        every = [new for new in every if new is GONE or json.dumps(new) != json.dumps(old)]
        for new, given in itertools.product(
            rng.sample(every, each) if each else every, (source, None)
        ):
            edited = forged(lines, path, new)
            try:
                found = verified(edited, given)
            except VerificationError as error:
                causes[str(error)] = path, new
                continue
            if given or place[0] == "method":
                assert_true_verdict(found.result, lines, edited, source, path, new)
                continue
            assert "--population" in found.needs.values()
            start = edited[1]["data"]
            for contest in start["contests"] if source == TableFile("records.csv") else ():
                assert could_be_of_records(contest, int(start["population"]["size"])), (path, new)
    vague = r"malformed\.$|wrong type or size"
    assert {cause: edit for cause, edit in causes.items() if re.search(vague, cause)} == {}


@pytest.fixture(params=[pytest.param(it, marks=pytest.mark.slow) for it in ("alike", "money")])
def built_on(request, store, tmp_path, monkeypatch):
    """The export of an audit that builds on two others, and its population's file."""
    monkeypatch.chdir(tmp_path)
    rows = [{"id": f"r{n}", "book": 1 + n % 9} for n in range(60)]
    Path("rows.csv").write_text("id,book\n" + "".join(f"{it['id']},{it['book']}\n" for it in rows))
    register_population("rows", "rows.csv")
    in_money = request.param == "money"
    fields = {"claim": "overstatement < 9%", "book_column": "book"} if in_money else {"width": 0.01}

    def measured(audit, items):
        audit.record(
            {it.id: it["book"] if in_money else it["book"] > 1 for it in audit.draw(items)}
        )
        return audit

    for name, own in (("north", rows[:25]), ("south", rows[25:45])):
        register_population(name, own)
        measured(Audit.start(AuditPlan(name=name, population=name, seed=name, **fields)), 5)
    plan = AuditPlan(name="a", population="rows", seed="1", builds_on=["north", "south"], **fields)
    export(open_audit(measured(Audit.start(plan), 6)), Path("a.jsonl"))
    lines, source = lines_of("a.jsonl"), TableFile("rows.csv")
    assert verified(lines, source).result.reused > 4
    return lines, source


def earlier_audit(index, *path):
    return 1, "data", "builds_on", index, *path


def reused_value(lines, audit):
    """The line of the first value from that audit."""
    sources = (line.get("data", {}).get("by", {}).get("audit") for line in lines)
    return list(sources).index(audit)


def test_a_forged_merged_order_is_refused(built_on):
    """Two parts' items change places, so each part still keeps to its own order."""
    lines, source = built_on
    draws = [line for line in lines if line.get("kind") == "draw" and "reused" in line["data"]]
    one, other = next(
        (a, b)
        for a, b in itertools.pairwise(draws)
        if (int(a["data"]["number"]) > 25) != (int(b["data"]["number"]) > 25)
    )
    swapped = {one["item"]: other["item"], other["item"]: one["item"]}
    picks = one["data"]["pick"], other["data"]["pick"]
    one["data"], other["data"] = other["data"], one["data"]
    one["data"]["pick"], other["data"]["pick"] = picks
    for line in (it for it in lines if it.get("item") in swapped):
        line["item"] = swapped[line["item"]]
    with pytest.raises(VerificationError, match=f"for draw {one['draw']} the seed gives"):
        verified(forged(lines, (1, "kind"), "start"), source)


def test_a_forged_earlier_seed_or_places_are_refused(built_on):
    lines, source = built_on
    for path, new, cause in [
        (earlier_audit(0, "seed"), "another", "the seed gives"),
        (earlier_audit(1, "seed"), "north", "share a seed"),
        (earlier_audit(0, "order_lost"), "seed", "the seed gives"),
        (earlier_audit(0, "places"), [["13", "13"], ["1", "12"]], "not those that it audited"),
        (earlier_audit(0, "places"), [["1", "13"], ["1", "12"]], "no such places"),
        (earlier_audit(1, "places"), [["42", "20"]], "no such places"),
        (earlier_audit(1, "places"), [["26", "35"]], "parts"),
    ]:
        with pytest.raises(VerificationError, match=cause):
            verified(forged(lines, path, new), source)


def test_a_forged_reused_value_is_refused_or_said_to_be_on_trust(built_on, cli):
    lines, source = built_on
    line = reused_value(lines, "north")
    for new, cause in [
        ("south", "no earlier audit that had that item"),
        ("west", "no earlier audit that had that item"),
        (GONE, "said to have its values already"),
    ]:
        with pytest.raises(VerificationError, match=cause):
            verified(forged(lines, (line, "data", "by", "audit"), new), source)

    # Like any value, it is what someone stated. Only a published head gives the edit away.
    edited = forged(lines, (line, "data", "value"), 0.5 if "weights" in lines[1]["data"] else None)
    assert verified(edited, source).result.estimate is not None
    assert "Not checked: that the earlier audits really had" in cli("verify", "forged.jsonl").out
    assert cli("verify", "forged.jsonl", "--head", lines[-1]["result"]["head"]).code


@pytest.mark.parametrize(
    "edits", [pytest.param(80, marks=pytest.mark.slow), pytest.param(None, marks=pytest.mark.long)]
)
def test_no_edit_of_the_earlier_audits_changes_the_figures(built_on, edits):
    lines, source = built_on
    kept = {"outcome", "observed", "reused", "lower", "upper", "p_value", "parts"}
    true = verified(lines, source).result.model_dump(include=kept)
    every = [
        (path, new)
        for path, old in places(lines)
        if path[:3] in ((1, "data", "builds_on"), (1, "data", "parts"))
        for new in replacements(old)
    ]
    for path, new in random.Random(0).sample(every, edits) if edits else every:
        with suppress(VerificationError):
            found = verified(forged(lines, path, new), source).result
            assert found.model_dump(include=kept) == true, (path, new)


@pytest.mark.parametrize("honest", ["key items"], indirect=True)
def test_figures_that_both_give_and_rule_out_a_verdict_are_folded_and_refused(honest):
    lines, source = honest
    with pytest.raises(VerificationError):
        verified(forged(lines, (1, "data", "weights", "total_weight"), 1), source)
