"""What endpoints and namespaces were asked, how each fetch ended, and the statements that came back."""

import hashlib
import json
import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from fetchers.web.failure import is_passing
from fetchers.web.model import Answer, Question
from reasoner.store.catalog import Catalog, timestamp

Statement = tuple[str, str, str]


@dataclass(frozen=True)
class FetchedSource:
    """An endpoint, or the schema at a namespace, that has given statements."""

    name: str
    is_schema: bool
    statements: int
    fetched_at: str


class FetchLog:
    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog

    def statements(self) -> list[tuple[str, str, str, str]]:
        return self._rows("SELECT s, p, o, source FROM fetched")

    def sources(self) -> list[FetchedSource]:
        schemas = {name for (name,) in self._rows("SELECT DISTINCT source FROM fetches WHERE question IS NULL")}
        found = self._rows("SELECT source, count(*), max(fetched_at) FROM fetched GROUP BY source ORDER BY source")
        return [FetchedSource(name, name in schemas, count, timestamp(when)) for name, count, when in found]

    def entries(self) -> list[dict[str, Any]]:
        """Every fetch, oldest first."""
        found = self._rows(
            "SELECT fetched_at, source, status, coalesce(json_array_length(terms), 0), statements, seconds, error "
            "FROM fetches LEFT JOIN questions ON questions.id = question ORDER BY fetches.id"
        )
        fields = ("time", "source", "status", "terms", "statements", "seconds", "error")
        return [dict(zip(fields, (timestamp(when), *rest), strict=True)) for when, *rest in found]

    def answered(self, since: float) -> list[tuple[str, Question]]:
        """The questions that need not be asked again, by endpoint."""
        questions = {
            key: Question(direction, tuple(json.loads(properties)), tuple(json.loads(terms)))
            for key, direction, properties, terms in self._rows("SELECT * FROM questions")
        }
        found = self._rows(
            "SELECT DISTINCT source, question FROM fetches WHERE status = 'complete' AND fetched_at >= ?",
            since,
        )
        return [(source, questions[key]) for source, key in found if key in questions]

    def tried_namespaces(self, since: float) -> set[str]:
        """Most failed namespaces are gone for good, so only those that were busy are tried again."""
        found = self._rows("SELECT source, error FROM fetches WHERE question IS NULL AND fetched_at >= ?", since)
        return {url for url, error in found if not is_passing(error)}

    def forget(self, names: Iterable[str]) -> None:
        with self._catalog.transaction() as connection:
            for name in names:
                connection.execute("DELETE FROM fetched WHERE source = ?", (name,))
                connection.execute("DELETE FROM fetches WHERE source = ?", (name,))
            connection.execute(
                "DELETE FROM questions WHERE id NOT IN (SELECT question FROM fetches WHERE question NOTNULL)"
            )

    @contextmanager
    def writing(self, stale_before: float) -> Iterator["LogWriter"]:
        with self._catalog.connection(writing=True) as connection:
            # A commit then outlives a killed process without waiting for the disk.
            connection.execute("PRAGMA synchronous = NORMAL")
            connection.execute("PRAGMA wal_autocheckpoint = 10000")
            yield LogWriter(connection, stale_before)

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._catalog.connection() as connection:
            return connection.execute(query, values).fetchall()


class LogWriter:
    """Each fetch is one transaction. A complete one replaces the stale statements that it covers."""

    def __init__(self, connection: sqlite3.Connection, stale_before: float) -> None:
        self._connection = connection
        self._stale_before = stale_before

    def add_answer(self, answer: Answer) -> None:
        key, direction, properties, terms = row = _question_row(answer.question)
        with self._fetch(answer.endpoint.url, key, answer.status, answer.statements, answer.seconds, answer.error):
            self._connection.execute("INSERT OR IGNORE INTO questions VALUES (?, ?, ?, ?)", row)
            if answer.status == "complete" and self._stale_before:
                columns = {"from": "s", "to": "o", "around": "so"}[direction]
                ends = " OR ".join(f"{column} IN (SELECT value FROM json_each(:terms))" for column in columns)
                self._connection.execute(
                    f"DELETE FROM fetched WHERE source = :source AND fetched_at < :stale AND ({ends}) "
                    "AND p IN (SELECT value FROM json_each(:properties))",
                    {
                        "source": answer.endpoint.url,
                        "stale": self._stale_before,
                        "terms": terms,
                        "properties": properties,
                    },
                )

    def add_schema(self, namespace: str, statements: Sequence[Statement], seconds: float, error: str) -> None:
        with self._fetch(namespace, None, "failed" if error else "complete", statements, seconds, error):
            if not error:
                self._connection.execute("DELETE FROM fetched WHERE source = ?", (namespace,))

    @contextmanager
    def _fetch(
        self,
        source: str,
        question: str | None,
        status: str,
        statements: Sequence[Statement],
        seconds: float,
        error: str,
    ) -> Iterator[None]:
        now, connection = time.time(), self._connection
        connection.execute("BEGIN IMMEDIATE")
        with connection:
            yield
            connection.execute(
                "INSERT INTO fetches VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
                (source, question, status, len(statements), now, round(seconds, 3), error),
            )
            connection.executemany(
                "INSERT OR REPLACE INTO fetched VALUES (?, ?, ?, ?, ?)",
                ((source, *statement, now) for statement in statements),
            )


# The same batch goes to every endpoint, so it is stored once.
@lru_cache(maxsize=256)
def _question_row(question: Question) -> tuple[str, str, str, str]:
    fields = question.direction, json.dumps(question.properties), json.dumps(question.terms)
    return hashlib.sha256(" ".join(fields).encode()).hexdigest()[:32], *fields
