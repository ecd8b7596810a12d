"""The plugin's entry point. Every Prefect process imports this module, so it stays light."""

from prefect.blocks.core import Block
from pydantic import Field, SecretStr


class AuditStore(Block):
    """Where audit-flows keeps populations and ledgers. Give it wherever a `store` is taken.

    Example:
        ```python
        from audit_flows import Audit, AuditStore

        audit = Audit.open("growth", store=AuditStore.load("BLOCK_NAME"))
        ```
    """

    _block_type_name = "Audit Store"

    url: SecretStr = Field(
        title="URL", description="postgresql://user:password@host/database, or an absolute path."
    )

    def __fspath__(self) -> str:
        return self.url.get_secret_value()
