"""Seven people share a taxi along one street. Whose Shapley value, or fair share, is largest?"""

from audit_flows import AuditPlan, AuditResult, Item, Permutations, register_population, run_audit

FARES = {"A": 1, "B": 10, "C": 40, "D": 80, "E": 130, "F": 175, "G": 200}


def added_costs(order: Item) -> dict[str, int]:
    """What each rider adds to the fare when they join in this order."""
    fare, added = 0, {}
    for rider in order["permutation"]:
        added[rider] = max(FARES[rider] - fare, 0)
        fare += added[rider]
    return added


def main(store: str | None = None, seed: str = "2020") -> AuditResult:
    register_population("demo-orders", Permutations(FARES), store=store)
    plan = AuditPlan(
        name=f"demo-shapley-{seed}",
        population="demo-orders",
        quantities=tuple(FARES),
        bounds=(0, 200),
        claim="winner",
        method="bernstein",
        seed=seed,
    )
    return run_audit(plan, added_costs, store=store)


if __name__ == "__main__":
    print(main())
