"""A period's audit, and its revisions: one for each content that the source has had."""

from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import count

from prefect import get_run_logger

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.figures.formatting import risk
from audit_flows.flows.current_run import warn
from audit_flows.flows.deployments.forms import plan_from_form
from audit_flows.flows.deployments.last_period import on_last_period
from audit_flows.ledger import Recorder
from audit_flows.plans.plan import AuditPlan
from audit_flows.populations.pool import Pool
from audit_flows.populations.snapshot import Snapshot
from audit_flows.series.labels import suffix
from audit_flows.series.members import members_of
from audit_flows.series.risk import risk_taken, shared_risk
from audit_flows.store.database import Store
from audit_flows.store.earlier_records import read_as_stored
from audit_flows.store.ledgers import audit_names
from audit_flows.store.pools import pool_for
from audit_flows.store.populations import list_populations
from audit_flows.store.registering import save_population


@dataclass(frozen=True)
class Revisions:
    template: AuditPlan
    label: str
    store: Store
    by: Callable[[], Recorder]
    """This run's measure or column, if any. The source may set what the measure reads."""
    risk_periods: int = 0
    build_on_last: bool = False

    def plan_for(
        self, fetch: Callable[[], object], id_column: str | None, keep: int, *, in_steps: bool
    ) -> tuple[AuditPlan, list[str]]:
        """The plan for what the source holds now, with its population registered, and any doubts.

        An audit that is done `in_steps` keeps its snapshot while it is open, or with a live table
        it would never end.
        """

        def snapshot_for(plan: AuditPlan) -> AbstractContextManager[Snapshot]:
            pool = pool_for(self.store, plan.population, keep or None)
            return read_as_stored(self.store, plan.population, fetch(), id_column, pool)

        known = {it.name: it for it in list_populations(self.store)}
        *earlier, new = self._plans(known)
        doubts = list(self._overspent(earlier))
        with snapshot_for(earlier[-1] if earlier else new) as snapshot:
            for plan in earlier:
                same_data = known[plan.population].fingerprint == snapshot.fingerprint
                if same_data and not self._is_other_version(plan):
                    return self._settled(
                        self._resumed(plan, earlier[-1], snapshot), snapshot
                    ), doubts
            pool, last = Pool.named_in(snapshot.spec), earlier and known[earlier[-1].population]
            rekept = last and last.size == snapshot.size and last.pool != (pool and pool.rows)
            what = "The setting keep" if rekept else "The source"
            if earlier and self._is_other_version(earlier[-1]):
                what = "The version"
            elif earlier and in_steps and self._is_open(earlier[-1]):
                return self._settled(earlier[-1], snapshot), [
                    f"{what} has changed, but {earlier[-1].name!r} is open, so it goes on with "
                    "the data that it began with. The first run after it ends audits the new data.",
                    *doubts,
                ]
            new = self._settled(new, snapshot)
            # The change may be a mending of the rows that were drawn, so a pool is picked afresh.
            with snapshot_for(new) if earlier and pool else nullcontext(snapshot) as latest:
                save_population(self.store, new.population, latest)
                for notice in latest.notices:  # nobody is there to read them otherwise
                    get_run_logger().info("Notice: %s", notice)
        if earlier:
            warn(
                f"{what} has changed since {earlier[-1].name!r}, so "
                f"{'the new data' if what == 'The source' else 'it'} is audited as {new.name!r}."
            )
        return new, doubts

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

    def _overspent(self, plans: Sequence[AuditPlan]) -> Iterator[str]:
        """An audit that began with another risk_periods, or none, keeps its own risk."""
        for plan in plans if self.risk_periods else ():
            started = self._started(plan)
            if started and (taken := float(risk_taken(started.frozen))) > plan.alpha:
                yield (
                    f"{plan.name!r} began with a risk of {risk(min(taken, 1))}, more than the "
                    f"{risk(plan.alpha)} that risk_periods now allows it, so the series' bound "
                    "does not cover this period."
                )

    def _settled(self, plan: AuditPlan, snapshot: Snapshot) -> AuditPlan:
        """An audit that has started keeps its share of the risk, and what it builds on."""
        if not (started := self._started(plan)):
            if self.build_on_last:
                return on_last_period(self.store, plan, snapshot, self.by())
            return plan
        kept = ["alpha", "joint"] * bool(self.risk_periods)
        kept += ["builds_on"] * (self.build_on_last or not plan.builds_on)
        return plan.model_copy(update={name: getattr(started.plan, name) for name in kept})

    def _resumed(self, plan: AuditPlan, latest: AuditPlan, snapshot: Snapshot) -> AuditPlan:
        started = self._started(plan)
        if not started or started.result().outcome in ("open", "budget_spent"):
            save_population(self.store, plan.population, snapshot)  # it may have been pruned
        if plan is not latest:
            warn(
                f"The source is again as it was for {plan.name!r}, so that audit stands. The "
                f"trend still shows the period by its last revision, {latest.name!r}."
            )
        if (pool := Pool.named_in(snapshot.spec)) and not pool.whole:
            warn(
                f"The table's size and the pool's rows are as they were, so {plan.name!r} stands. "
                "A change to only a few other rows would not be noticed."
            )
        return plan

    def _is_other_version(self, plan: AuditPlan) -> bool:
        started = self._started(plan)
        return started is not None and started.plan.version != plan.version

    def _is_open(self, plan: AuditPlan) -> bool:
        started = self._started(plan)
        return started is not None and started.result().outcome == "open"

    def _started(self, plan: AuditPlan) -> StoredAudit | None:
        return StoredAudit(self.store, plan.name) if plan.name in audit_names(self.store) else None
