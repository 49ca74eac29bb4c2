"""The SQLite database. Its format version is the number of the last migration applied."""

import hashlib
import json
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ...core.errors import InputError

MIGRATIONS = Path(__file__).parent / "migrations"
FILE_NAME = "spikelens.sqlite"


class Database:
    """Open the database in a data folder, creating or upgrading it."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        try:
            with closing(sqlite3.connect(self.path, timeout=30)) as connection:
                _migrate(connection)
        except sqlite3.DatabaseError as error:
            raise InputError(f"Cannot open {self.path}: {error}.") from None

    @contextmanager
    def connect(self) -> Iterator[sqlite3.Connection]:
        """One transaction: on disk when the block ends, undone if it raises.

        It begins at the first write. Execute `BEGIN IMMEDIATE` first to write on what was read.
        """
        with closing(sqlite3.connect(self.path, timeout=30)) as connection:
            connection.row_factory = sqlite3.Row
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA synchronous = FULL")
            try:
                with connection:
                    yield connection
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode == sqlite3.SQLITE_FULL:
                    raise InputError("The disk is full, so nothing was saved.") from None
                raise


def _migrate(connection: sqlite3.Connection) -> None:
    scripts = sorted(MIGRATIONS.glob("*.sql"))
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    newest = _number(scripts[-1])
    if version > newest:
        raise InputError(
            f"This data folder has format {version}, from a newer SpikeLens; this one reads up to "
            f"format {newest}. Upgrade SpikeLens to open it."
        )
    connection.execute("PRAGMA journal_mode = WAL")
    for script in (script for script in scripts if _number(script) > version):
        text = f"{script.read_text(encoding='utf-8')}\nPRAGMA user_version={_number(script)};"
        connection.executescript(f"BEGIN IMMEDIATE;\n{text} COMMIT;")


def _number(script: Path) -> int:
    return int(script.name.partition("_")[0])


def new_id() -> str:
    """An id that is safe in a URL and as a file name."""
    return secrets.token_hex(8)


def now() -> str:
    """The time, as the database stores it."""
    return datetime.now(UTC).isoformat(timespec="microseconds")


def to_json(value: Any) -> str:
    """JSON that also takes NumPy values and parameter objects."""
    return json.dumps(value, default=_plain)


def digest(value: Any) -> str:
    """A short text that is equal for equal JSON."""
    return hashlib.sha256(json.dumps(value, default=_plain, sort_keys=True).encode()).hexdigest()


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value.to_dict()
