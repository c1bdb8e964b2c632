"""The catalog's tables, as the steps from each format version to the next."""

import sqlite3

# A step lists the tables that its version adds. Once released, a step is never changed.
_STEPS = (
    (
        """sources (name TEXT PRIMARY KEY, location TEXT NOT NULL, statements INTEGER NOT NULL, terms INTEGER NOT NULL,
            loaded_at TEXT NOT NULL, folder TEXT NOT NULL, fingerprint TEXT NOT NULL, prefixes TEXT NOT NULL,
            warnings TEXT NOT NULL)""",
        """runs (id INTEGER PRIMARY KEY AUTOINCREMENT, created_at TEXT NOT NULL, folder TEXT NOT NULL,
            details TEXT NOT NULL)""",
        "questions (id TEXT PRIMARY KEY, direction TEXT NOT NULL, properties TEXT NOT NULL, terms TEXT NOT NULL)",
        """fetches (id INTEGER PRIMARY KEY, source TEXT NOT NULL, question TEXT, status TEXT NOT NULL,
            statements INTEGER NOT NULL, fetched_at REAL NOT NULL, seconds REAL NOT NULL, error TEXT NOT NULL)""",
        """fetched (source TEXT NOT NULL, s TEXT NOT NULL, p TEXT NOT NULL, o TEXT NOT NULL, fetched_at REAL NOT NULL,
            PRIMARY KEY (source, s, p, o)) WITHOUT ROWID""",
        "replaced (folder TEXT PRIMARY KEY, replaced_at REAL NOT NULL)",
        """endpoints (url TEXT PRIMARY KEY, state TEXT NOT NULL, title TEXT NOT NULL DEFAULT '',
            origin TEXT NOT NULL DEFAULT '', trusted INTEGER NOT NULL DEFAULT 0, profile TEXT NOT NULL DEFAULT '{}',
            checked_at TEXT, error TEXT NOT NULL DEFAULT '')""",
    ),
    (
        """verdicts (id INTEGER PRIMARY KEY, kind TEXT NOT NULL, a TEXT NOT NULL, b TEXT NOT NULL,
            author TEXT NOT NULL, note TEXT NOT NULL, recorded_at TEXT NOT NULL, withdrawn_at TEXT)""",
        """profiles (source TEXT PRIMARY KEY, profile TEXT NOT NULL, run INTEGER NOT NULL,
            sets_digest TEXT NOT NULL)""",
    ),
)
FORMAT_VERSION = len(_STEPS)


def version_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def migrate(connection: sqlite3.Connection) -> None:
    """Call it in a transaction, so that of several processes only the first finds steps to take."""
    if tables := _missing_tables(connection):
        for table in tables:
            connection.execute(f"CREATE TABLE {table}")
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def stand_in(connection: sqlite3.Connection) -> None:
    """Lets a catalog that cannot be written read as a migrated one, for as long as the connection lasts."""
    for table in _missing_tables(connection):
        connection.execute(f"CREATE TEMP TABLE {table}")
    connection.execute("PRAGMA query_only = ON")


def _missing_tables(connection: sqlite3.Connection) -> list[str]:
    return [table for step in _STEPS[version_of(connection) :] for table in step]
