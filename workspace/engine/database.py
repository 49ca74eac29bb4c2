"""The SQLite database. Its format version is the number of the last migration applied."""

import hashlib
import json
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ...core.errors import InputError

MIGRATIONS = Path(__file__).parent / "migrations"
FILE_NAME = "spikelens.sqlite"
#: The write-ahead log is copied into the database once it is this many bytes long.
_LONGEST_LOG = 4 << 20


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
            connection.execute("PRAGMA secure_delete = ON")
            # Before SQLite 3.51.3, a checkpoint beside another connection's write can lose that
            # write. Automatic ones run beside writers, so they are off; ours take the write lock.
            connection.execute("PRAGMA wal_autocheckpoint = 0")
            try:
                with connection:
                    yield connection
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode == sqlite3.SQLITE_FULL:
                    raise InputError("The disk is full, so nothing was saved.") from None
                raise
            if connection.total_changes and self._log_size() > _LONGEST_LOG:
                _checkpoint(connection)

    def scrub(self) -> None:
        """Leave no trace of deleted rows, in free pages or in the write-ahead log."""
        with self.connect() as connection:
            connection.execute("VACUUM")
            _checkpoint(connection)

    def _log_size(self) -> int:
        log = self.path.with_name(f"{FILE_NAME}-wal")
        return log.stat().st_size if log.exists() else 0


def _checkpoint(connection: sqlite3.Connection) -> None:
    with suppress(sqlite3.OperationalError):  # the change is safe in the log, also on a full disk
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")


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
