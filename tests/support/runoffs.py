"""Ranked elections, real and made up, and their answers by brute force."""

import json
from collections import Counter
from itertools import combinations, permutations

import numpy as np
from python_calamine import CalamineWorkbook

from audit_flows.kinds.contest.ranked.assertions import NeverBefore, NotNext
from audit_flows.populations.elections.marks import NO_VOTE, OVERVOTE
from audit_flows.populations.elections.ranks import RankRule

FOLDER = "data/elections/ranked"


def aspen(shared):
    lines = (shared / FOLDER / "aspen_2009_mayor.raire").read_text().splitlines()[2:]
    cards = Counter(tuple(int(it) - 1 for it in line.split(",")[2:] if it) for line in lines)
    return list(cards.items()), list("12345")


def byron(shared):
    data = json.loads((shared / FOLDER / "byron_2021_mayor.json").read_text())
    return [(tuple(it["prefs"]), it["n"]) for it in data["votes"]], data["metadata"]["candidates"]


def minneapolis_rows(shared):
    book = CalamineWorkbook.from_path(shared / FOLDER / "minneapolis_2017_mayor.xlsx")
    return book.get_sheet_by_index(0).to_python()


def minneapolis(shared):
    marks, rule = {"undervote": NO_VOTE, "overvote": OVERVOTE}, RankRule("skip", 1)
    rows = Counter(tuple(row[1:4]) for row in minneapolis_rows(shared)[1:])
    cards = [(rule.counted(marks.get(it, it) for it in row), n) for row, n in rows.items()]
    names = sorted({name for ranking, _ in cards for name in ranking})
    return [(tuple(map(names.index, ranking)), n) for ranking, n in cards], names


def small_election(rng, most=5):
    """Often with ties, and often with hopeless candidates."""
    n, largest = rng.randint(2, most), rng.choice([1, 3, 50])
    return [
        (tuple(rng.sample(range(n), rng.randint(0, n))), rng.randint(1, largest))
        for _ in range(rng.randint(1, 14))
    ], n


def large_election(weights, cards, depth, seed=0):
    """Each voter picks one candidate after another, with chances in proportion to `weights`."""
    noise = np.random.default_rng(seed).exponential(size=(cards, len(weights)))
    orders = np.argsort(noise / weights)[:, :depth]
    return list(Counter(map(tuple, orders.tolist())).items())


def votes(cards, remaining):
    totals = dict.fromkeys(remaining, 0)
    for ranking, count in cards:
        for choice in [it for it in ranking if it in remaining][:1]:
            totals[choice] += count
    return totals


def lawful_orders(cards, remaining):
    """The orders of elimination under every way of breaking ties."""
    totals = votes(cards, remaining)
    if not totals:
        yield ()
    for out in totals:
        if totals[out] == min(totals.values()):
            for rest in lawful_orders(cards, [it for it in remaining if it != out]):
                yield (out, *rest)


def winners(cards, n):
    return {order[-1] for order in lawful_orders(cards, range(n))}


def margin(assertion, cards):
    winner, loser = assertion.winner, assertion.loser
    if isinstance(assertion, NotNext):
        totals = votes(cards, assertion.remaining)
        return totals[winner] - totals[loser]
    first = sum(count for ranking, count in cards if ranking[:1] == (winner,))
    return first - votes(cards, (winner, loser))[loser]


def every_assertion(n):
    sets = [it for size in range(2, n + 1) for it in combinations(range(n), size)]
    return [NeverBefore(*pair) for pair in permutations(range(n), 2)] + [
        NotNext(*pair, it) for it in sets for pair in permutations(it, 2)
    ]


def contradicts(assertion, order):
    place = order.index(assertion.winner)
    if isinstance(assertion, NotNext):
        return set(order[place:]) == set(assertion.remaining)
    return place < order.index(assertion.loser)


def other_orders(n, winner):
    return (order for order in permutations(range(n)) if order[-1] != winner)


def suffices(assertions, n, winner):
    return all(any(contradicts(it, o) for it in assertions) for o in other_orders(n, winner))


def best_least_margin(cards, n, winner):
    ranked = sorted(((margin(it, cards), it) for it in every_assertion(n)), key=lambda it: -it[0])
    return min(
        next(size for size, it in ranked if contradicts(it, order))
        for order in other_orders(n, winner)
    )
