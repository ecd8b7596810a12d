"""A period's audit, and its revisions: one for each content that the source has had."""

from collections.abc import Callable, Container, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import count

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.figures.formatting import risk
from audit_flows.flows.current_run import warn
from audit_flows.flows.deployments.forms import plan_from_form
from audit_flows.plans.plan import AuditPlan
from audit_flows.populations.pool import Pool
from audit_flows.populations.pooling import take_pool
from audit_flows.populations.snapshot import Snapshot
from audit_flows.series.labels import suffix
from audit_flows.series.members import members_of
from audit_flows.series.risk import risk_taken, shared_risk
from audit_flows.store.database import Store
from audit_flows.store.ledgers import audit_names
from audit_flows.store.pools import pool_for
from audit_flows.store.populations import list_populations, save_population


@dataclass(frozen=True)
class Revisions:
    template: AuditPlan
    label: str
    store: Store
    risk_periods: int = 0

    def plan_for(
        self, fetch: Callable[[], object], id_column: str | None, keep: int, *, in_steps: bool
    ) -> tuple[AuditPlan, list[str]]:
        """The plan for what the source holds now, with its population registered, and any doubts.

        An audit that is done `in_steps` keeps its snapshot while it is open, or with a live table
        it would never end.
        """

        def snapshot_for(plan: AuditPlan) -> AbstractContextManager[Snapshot]:
            pool = pool_for(self.store, plan.population, keep or None)
            return take_pool(fetch(), id_column, pool)

        known = {it.name: it.fingerprint for it in list_populations(self.store)}
        *earlier, new = self._plans(known)
        with snapshot_for(earlier[-1] if earlier else new) as snapshot:
            for plan in (it for it in earlier if known[it.population] == snapshot.fingerprint):
                if not self._started(plan) or self._is_open(plan):
                    save_population(self.store, plan.population, snapshot)  # it may be pruned
                return self._as_started(plan)
            if earlier and in_steps and self._is_open(earlier[-1]):
                return self._as_started(
                    earlier[-1],
                    f"The source has changed, but {earlier[-1].name!r} is open, so it goes on with "
                    "the data that it began with. The first run after it ends audits the new data.",
                )
            # The change may be a mending of the rows that were drawn, so a pool is picked afresh.
            again = earlier and Pool.named_in(snapshot.spec)
            with snapshot_for(new) if again else nullcontext(snapshot) as latest:
                save_population(self.store, new.population, latest)
        if earlier:
            warn(
                f"The source has changed since {earlier[-1].name!r}, so the new data is audited as "
                f"{new.name!r}."
            )
        return self._as_started(new)

    def _plans(self, registered: Container[str]) -> Iterator[AuditPlan]:
        """Those whose populations are registered, and then the next."""
        # A deleted audit has spent its share of the risk, so its number is not used again.
        deleted = {it.name for it in members_of(self.store, self.template.name) if it.deleted}
        for plan in map(self._dated, count(1)):
            if plan.name not in deleted:
                yield plan
                if plan.population not in registered:
                    return

    def _dated(self, revision: int) -> AuditPlan:
        template, dated = self.template, suffix(self.label, revision)
        return plan_from_form(
            template,
            name=template.name + dated,
            population=template.population + dated,
            seed=template.seed and template.seed + dated,
            **shared_risk(template, self.risk_periods, revision) if self.risk_periods else {},
        )

    def _as_started(self, plan: AuditPlan, *doubts: str) -> tuple[AuditPlan, list[str]]:
        """An audit that began before risk_periods was set, or changed, keeps its own risk."""
        if not self.risk_periods or not (started := self._started(plan)):
            return plan, list(doubts)
        if (taken := float(risk_taken(started.frozen))) > plan.alpha:
            doubts += (
                f"{plan.name!r} began with a risk of {risk(min(taken, 1))}, more than the "
                f"{risk(plan.alpha)} that risk_periods now allows it, so the series' bound does "
                "not cover it. The setting applies from the next audit on.",
            )
        own = {"alpha": started.plan.alpha, "joint": started.plan.joint}
        return plan.model_copy(update=own), list(doubts)

    def _is_open(self, plan: AuditPlan) -> bool:
        started = self._started(plan)
        return started is not None and started.result().outcome == "open"

    def _started(self, plan: AuditPlan) -> StoredAudit | None:
        return StoredAudit(self.store, plan.name) if plan.name in audit_names(self.store) else None
