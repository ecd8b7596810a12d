"""What the start entry keeps of one check's clusters, and what follows from it."""

from dataclasses import asdict, dataclass
from typing import Any

from audit_flows.checks.coverage import Cells, group_key
from audit_flows.errors import require
from audit_flows.figures.formatting import count
from audit_flows.figures.result_fields import ClusterCounts, Findings
from audit_flows.orders.arrangement import Arrangement, DrawCheck, MakeMonitor, Saved
from audit_flows.orders.clusters.runs import Runs
from audit_flows.stats.engine.clusters.monitor import Sizes, clusters_counted, in_clusters
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.question import Question


@dataclass(frozen=True)
class FrozenClusters(Arrangement):
    column: str
    size: int
    """How many clusters the check has."""
    usual: float
    """The expected number of items in its first."""
    covered: int
    """How many clusters the whole audit has. The later fields are of the whole audit too."""
    largest: int
    blank: int
    parted: int

    singly = False

    @property
    def cell_columns(self) -> tuple[str, ...]:
        return (self.column,)

    def data(self) -> dict[str, Any]:
        return {"clusters": {name: it for name, it in asdict(self).items() if name != "column"}}

    def monitor(self, inner: MakeMonitor, question: Question, saved: Saved) -> Monitor:
        return in_clusters(inner(question, saved), self._sizes)

    def to_follow(self, pick: int) -> int:
        return -pick % self.largest

    def coin(self, cells: Cells) -> str | None:
        key = group_key(cells[self.column])
        return f"cluster,{key}" if key else None

    def counts(self, drawn: int, monitor: Monitor | None) -> Findings:
        size, observed = (self.size, clusters_counted(monitor)) if monitor else (self.covered, None)
        found = ClusterCounts(column=self.column, size=size, drawn=drawn, observed=observed)
        return {"clusters": found}

    def said_back(self, question: Question, *, budget: bool, arms: bool) -> dict[str, str]:
        said = [
            f'items that share "{self.column}" are drawn together{", and share an arm" * arms}: '
            f"{_some(self.covered, 'cluster')} of up to {_some(self.largest, 'item')}",
            "The claim is still about items",
        ]
        if self.blank:
            said.append(f"It is blank for {_some(self.blank, 'item')}, and each is drawn alone")
        if self.parted:
            said.append(
                f"The checks or groups cut through {_some(self.parted, 'cluster')}, and each part "
                "is drawn and counted as a cluster of its own"
            )
        if sample := question.sample_size:
            clusters = _some(self._sizes.clusters_in(sample, question.size), "cluster")
            whole = ", and the last is taken whole" * (not budget)
            said.append(f"A sample of {_some(sample, 'item')} is about {clusters}{whole}")
        if budget:
            said.append("The budget counts items, and stops before a cluster that would pass it")
        return {"Clusters": ". ".join(said)}

    def verify_frozen(self, question: Question) -> None:
        require(
            0 < self.size <= min(question.size, self.covered)
            and question.size <= self.size * self.largest
            and 1 <= self.usual <= self.largest
            and all(0 <= it <= self.covered for it in (self.blank, self.parted)),
            "no population has such clusters",
        )

    def draw_check(self, question: Question) -> DrawCheck:
        return Runs(self.column, self.size, question.size, self.to_follow).check

    @property
    def _sizes(self) -> Sizes:
        return Sizes(self.size, self.largest, self.usual)


def _some(number: int, noun: str) -> str:
    return f"{count(number)} {noun}{'s' * (number != 1)}"
