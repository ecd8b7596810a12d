"""Do most of a town's 1,000 residents favour A? Ring them at random until we know."""

from audit_flows import AuditPlan, AuditResult, register_population, run_audit

# In life, only a call reveals a resident's answer.
ANSWERS = ["A"] * 650 + ["B"] * 350


def main(store: str | None = None, seed: str = "2020") -> AuditResult:
    register_population("demo-residents", range(1000), store=store)
    plan = AuditPlan(
        name=f"demo-survey-{seed}",
        population="demo-residents",
        categories=("A", "B"),
        claim='share("A") > 0.5',
        method="ppr",
        seed=seed,
    )
    return run_audit(plan, lambda resident: ANSWERS[int(resident.id)], store=store)


if __name__ == "__main__":
    print(main())
