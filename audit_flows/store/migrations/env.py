"""Alembic's entry point. The store hands it a connection that already holds the write lock."""

from alembic import context

from audit_flows.store.schema import VERSION_TABLE

context.configure(
    connection=context.config.attributes["connection"],
    version_table=VERSION_TABLE,
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()
