"""No table changes. Ledgers gain entries and fields that the first release would misread."""

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    pass
