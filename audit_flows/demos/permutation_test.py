"""A taster sorts 10 of 12 cups of tea correctly. Is the permutation p-value under 0.05?"""

from audit_flows import AuditPlan, AuditResult, Combinations, Item, register_population, run_audit

MILK_FIRST = {0, 1, 2, 3, 4, 5}


def at_least_as_good(guess: Item) -> bool:
    """Each milk-first cup that a guess names also puts a tea-first cup right."""
    return 2 * len(MILK_FIRST.intersection(guess["combination"])) >= 10


def main(store: str | None = None, seed: str = "2020") -> AuditResult:
    register_population("demo-guesses", Combinations(range(12), 6), store=store)
    plan = AuditPlan(
        name=f"demo-permutation-test-{seed}",
        population="demo-guesses",
        claim="mean < 0.05",
        method="ppr",
        seed=seed,
    )
    return run_audit(plan, at_least_as_good, store=store)


if __name__ == "__main__":
    print(main())
