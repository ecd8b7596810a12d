"""Each population gains its origin, which is null for those registered before."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("audit_flows_populations", sa.Column("origin", sa.Text))
