"""The plugin's entry point. Every Prefect process imports this module, so it stays light."""

from prefect.blocks.core import Block
from pydantic import Field, SecretStr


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
    _description = "Where audit-flows keeps populations and ledgers."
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
