"""The plugin's entry point. Every Prefect process imports this module, so it stays light."""

from base64 import b64encode

from prefect.blocks.core import Block
from pydantic import Field, HttpUrl, SecretStr

from audit_flows.flows.prefect_internals import storage_icon

# A population, of which a few items are drawn, and a tick.
_LOGO = (
    b'<svg xmlns="http://www.w3.org/2000/svg" width="64" height="64" viewBox="0 0 32 32">'
    b'<rect width="32" height="32" rx="6" fill="#17405c"/>'
    b'<g fill="none" stroke-linecap="round" stroke-linejoin="round" stroke-width="4">'
    b'<path stroke="#6d93ad" d="M8 8h0m16 0h0M16 16h0M8 24h0"/>'
    b'<path stroke="#fff" d="M16 8h0M8 16h0"/>'
    b'<path stroke="#4fd6a0" stroke-width="3" d="m15 23 4 3 7-11"/></g></svg>'
)


class AuditStore(Block):
    """Where audit-flows keeps populations and ledgers. Give it wherever a `store` is taken.

    Save it as a Prefect block to keep a database's password out of a deployment's parameters.

    Parameters
    ----------
    url : str
        postgresql://user:password@host/database, or an absolute path.

    Examples
    --------
    >>> from pathlib import Path
    >>> from audit_flows import AuditStore, register_population
    >>> store = AuditStore(url=str(Path("audits.db").resolve()))
    >>> register_population("permits", range(500), store=store).size
    500
    """

    _block_type_name = "Audit Store"
    # Prefect's clients cannot read any block type whose logo is a data: URI, and the project has no
    # website. So the description carries our logo, and the icon is Prefect's own for storage.
    _logo_url = HttpUrl(storage_icon())
    _description = (
        "Where audit-flows keeps populations and ledgers: a PostgreSQL database or a SQLite file. "
        "Name this block in a run's `store_block`, and the database's password stays out of the "
        "run's parameters.\n\n"
        f"![audit-flows](data:image/svg+xml;base64,{b64encode(_LOGO).decode()})"
    )
    _code_example = """
        ```python
        from audit_flows import Audit, AuditStore

        audit = Audit.open("growth", store=AuditStore.load("BLOCK_NAME"))
        ```
    """

    url: SecretStr = Field(
        title="URL", description="postgresql://user:password@host/database, or an absolute path."
    )

    def __fspath__(self) -> str:
        return self.url.get_secret_value()
