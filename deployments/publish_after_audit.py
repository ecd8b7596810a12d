"""Publish the day's prices only if an audit confirms that under 5% of them are wrong.

The flow fails at the gate on any other outcome, so nothing is published and failure alerts fire.

    python deployments/publish_after_audit.py FOLDER
"""

import csv
import random
import sys
from datetime import date
from pathlib import Path

from prefect import flow, task

from audit_flows import AuditPlan, Item, register_population, run_audit


def prices_of(day: date) -> list[dict]:
    """Generated here: Mondays' are bad. In life, the table that your pipeline has staged."""
    rng = random.Random(day.toordinal())
    error_rate = 0.3 if day.weekday() == 0 else 0.005
    return [{"id": n, "price": agreed_price(n) + (rng.random() < error_rate)} for n in range(5000)]


def agreed_price(product: int) -> int:
    """In life, the costly step: a supplier's API, or a contract that a model reads."""
    return 20 + product * 37 % 900


def price_is_wrong(product: Item) -> bool:
    return product["price"] != agreed_price(int(product.id))


@task
def publish(prices: list[dict], path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, ["id", "price"])
        writer.writeheader()
        writer.writerows(prices)
    return path


@flow
def publish_after_audit(folder: Path, day: date | None = None) -> Path:
    day = day or date.today()
    name, prices = f"prices-{day}", prices_of(day)
    register_population(name, prices)  # other prices under this name would be refused
    plan = AuditPlan(name=name, population=name, claim="mean < 5%", budget=1000)
    run_audit(plan, price_is_wrong).raise_unless_confirmed()
    return publish(prices, folder / f"{name}.csv")


if __name__ == "__main__":
    print("Published", publish_after_audit(Path(sys.argv[1] if sys.argv[1:] else "published")))
