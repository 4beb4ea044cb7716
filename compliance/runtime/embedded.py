"""Having the database ready for a command: the embedded one started, or the named one reached."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import OperationalError, connection, connections
from psycopg import sql

from compliance.runtime import databases
from compliance.runtime.errors import CannotRun
from compliance.runtime.postgres.cluster import Cluster
from compliance.runtime.postgres.sharing import using


def embedded_cluster() -> Cluster | None:
    if settings.DATA_DIR_PROBLEM:
        raise CannotRun(settings.DATA_DIR_PROBLEM)
    return Cluster(settings.DATA_DIR) if settings.EMBEDDED_DATABASE else None


@contextmanager
def database_ready(*, migrated: bool = True) -> Iterator[None]:
    """A server that DATABASE_URL names is migrated only by `migrate` and `start`."""
    cluster = embedded_cluster()
    if cluster is None:
        _reach_server(migrated)
        yield
        return
    with using(cluster):
        prepare_embedded(migrated=migrated)
        try:
            yield
        finally:
            connections.close_all()


def _reach_server(migrated: bool) -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise CannotRun(f"Cannot reach the database that DATABASE_URL names: {error}") from None
    if migrated and not connection.introspection.table_names():
        raise CannotRun("The database that DATABASE_URL names is empty. Run the command `migrate` first.")


def prepare_embedded(*, migrated: bool = True, afresh: bool = False) -> None:
    name = str(settings.DATABASES["default"]["NAME"])
    with databases.connect_to_server(settings.DATABASES["default"]) as server:
        server.execute("SELECT pg_advisory_lock(hashtext('fengkong.prepare'))")
        if afresh:
            connections.close_all()
            databases.drop_database(server, name)
        if name not in databases.database_names(server):
            databases.create_database(server, name)
        # The database's comment says which version of the code migrated it last.
        comment = "SELECT shobj_description(oid, 'pg_database') FROM pg_database WHERE datname = %s"
        fingerprint = databases.schema_fingerprint()
        if migrated and server.execute(comment, [name]).fetchone() != (fingerprint,):
            print("Preparing the database.", file=sys.stderr)
            databases.migrate()
            server.execute(sql.SQL("COMMENT ON DATABASE {} IS {}").format(sql.Identifier(name), fingerprint))
