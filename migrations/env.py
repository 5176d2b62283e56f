"""Runs inside the transaction that `bench.archive.migrate` opened, so a migration is all or nothing."""

from alembic import context

given = context.config.attributes
context.configure(
    connection=given["connection"], transactional_ddl=True, on_version_apply=given["after_each"]
)
context.run_migrations()
