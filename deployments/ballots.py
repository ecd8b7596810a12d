"""Did Alder win? An audit board fetches ballot cards and types in what it reads.

    python deployments/ballots.py

Run the deployment "ballots" from the UI. Each time the run suspends, press Resume for the form.
"""

import tempfile
from pathlib import Path

from prefect.types.entrypoint import EntrypointType

from audit_flows import Manifest, register_population, serve_audits, start_audit


def deployments() -> list:
    batches = [f"{t},{b},{40 + b % 11},Box {t}-{b // 10}" for t in (101, 102) for b in range(1, 61)]
    with tempfile.TemporaryDirectory() as folder:
        manifest = Path(folder, "manifest.csv")
        manifest.write_text("\n".join(["Tabulator,Batch,# of Ballot Cards,Location", *batches]))
        register_population("example-ballots", Manifest(manifest))
    plan = {
        "name": "mayor",
        "population": "example-ballots",
        "categories": ["Alder", "Birch", "no vote"],
        "claim": 'share("Alder") > share("Birch")',
        "seed": "31415926535897932384",  # in life, roll dice in public
    }
    by_hand = start_audit.to_deployment(
        "ballots",
        entrypoint_type=EntrypointType.MODULE_PATH,
        parameters={"plan": plan, "batch_size": 5},
    )
    return [by_hand]


if __name__ == "__main__":
    serve_audits(*deployments())
