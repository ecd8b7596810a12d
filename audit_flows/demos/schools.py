"""Does a new programme raise test scores? Try it in random schools, of 3,000, until we know."""

import numpy as np

from audit_flows import AuditPlan, AuditResult, register_population, run_audit

# Each school's change in score, in percent. In life, only running the programme reveals it.
CHANGES = np.random.default_rng(2020).beta(3, 2, size=3000) * 200 - 100


def main(store: str | None = None, seed: str = "2020") -> AuditResult:
    register_population("demo-schools", range(3000), store=store)
    plan = AuditPlan(
        name=f"demo-schools-{seed}",
        population="demo-schools",
        bounds=(-100, 100),
        claim="mean > 0",
        method="hoeffding",
        tuned_for=(10, 100, 1000),
        seed=seed,
    )
    return run_audit(plan, lambda school: CHANGES[int(school.id)], store=store)


if __name__ == "__main__":
    print(main())
