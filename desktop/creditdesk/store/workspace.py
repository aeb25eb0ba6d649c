"""The workspace file: opening it, and reading and writing it in transactions."""

import os
import sqlite3
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from sqlite_utils import Database

from ..market.errors import Refused
from ..market.files import replacing
from ..market.hours import central_now
from . import audit, columns, connecting, price_sums, schema
from .connecting import WAIT, connected

SUFFIX = ".creditdesk"
_COPYING = ("import", "undo", "run", "migrate", "archive")  # long work anyway; an edit should not wait for it
_WORTH_COMPACTING = 10  # once one page in so many is free
_WRITES = (sqlite3.SQLITE_INSERT, sqlite3.SQLITE_UPDATE, sqlite3.SQLITE_DELETE)


@dataclass
class Change:
    """A write in progress. Its action and details become one audit entry."""

    db: Database
    action: str
    details: list[str] = field(default_factory=list)
    touched: set[str] = field(default_factory=set)
    keep: bool = True
    """Set to False to roll back without an error: a preview, or a change that came to nothing."""


class Workspace:
    """It holds no connection between transactions, so any thread may use it and the file can always be copied."""

    def __init__(self, path: Path | str):
        """Open a workspace. One of an older format is backed up and then migrated."""
        self.path = Path(path).resolve()
        self._local = threading.local()
        if not self.path.is_file():
            raise Refused(f"There is no workspace at {path}.")
        connecting.refuse_old_sqlite()
        self.is_on_network = connecting.is_on_network(self.path)
        self._is_log_settled = self.is_on_network
        with connected(self.path) as db:
            if self.is_on_network:
                db.execute("PRAGMA locking_mode = EXCLUSIVE")
            self._identify(db)
            if self.is_on_network:
                connecting.stop_log(db)
            is_older = bool(schema.MIGRATIONS.pending(db))
        if is_older:
            self.backup(label="before-migration")
            self._migrate()

    @property
    def cautions(self) -> list[str]:
        """For whoever opens it."""
        if not self.is_on_network:
            return []
        return [
            f"{self.path.name} is on a network drive, where a lost connection can damage it and others must wait "
            "while anyone saves. Keep the workspace on this computer, and its backups on the network."
        ]

    def _start_log(self) -> None:
        if not self._is_log_settled and getattr(self._local, "db", None) is None:
            self._is_log_settled = connecting.start_log(self.path)

    @classmethod
    def create(cls, path: Path | str) -> "Workspace":
        target = Path(path).resolve()
        if target.exists():
            raise Refused(f"{target.name} already exists.")
        connecting.refuse_old_sqlite()
        with replacing(target, private=True) as draft, connected(draft) as db, db.atomic():
            schema.MIGRATIONS.apply(db)
            audit.append(db, "create", "New workspace", set(), audit.last_ids(db))
        made = cls(target)
        made._start_log()
        return made

    def _identify(self, db: Database) -> None:
        if db.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
            raise Refused(f"{self.path.name} is not a creditdesk workspace. It was left as it is.")
        if schema.is_newer(db):
            raise Refused(f"{self.path.name} was saved by a newer creditdesk. Update to open it.")

    def _migrate(self) -> None:
        with self.writing("migrate") as change:
            change.details += [migration.name for migration in schema.MIGRATIONS.pending(change.db)]
            if not change.details:  # another window got there first
                return
            # The migration seals the tables afresh, which would otherwise hide an earlier edit from outside.
            change.details += [f"Before the migration: {fault}" for fault in audit.verify(change.db)]
            schema.MIGRATIONS.apply(change.db)
            change.touched.update(audit.SMALL)
        self.compact()

    def compact(self) -> None:
        """Give freed space back to the disk. Without room or leave to do so, the file reuses it instead."""
        with suppress(Refused), connected(self.path, wait=0) as db:
            free, whole = (db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("freelist_count", "page_count"))
            if free * _WORTH_COMPACTING > whole:
                db.execute("VACUUM")

    @contextmanager
    def reading(self, wait: float = WAIT) -> Iterator[Database]:
        """Everything read inside sees one state of the file."""
        if (db := getattr(self._local, "db", None)) is not None:
            yield db
            return
        with connected(self.path, wait) as db:
            db.execute("BEGIN")
            self._local.db = db
            try:
                yield db
            finally:
                self._local.db = None

    @contextmanager
    def writing(self, action: str) -> Iterator[Change]:
        """All of the change and its audit entry, or none of it. A write inside another becomes part of it."""
        if (outer := getattr(self._local, "change", None)) is not None:
            inner = Change(outer.db, action, outer.details, outer.touched)
            yield inner
            return
        self._start_log()
        with connected(self.path) as db:
            db.execute("BEGIN IMMEDIATE")
            change, before = Change(db, action), audit.last_ids(db)

            def watch(operation: int, table: str | None, _: str | None, database: str | None, __: str | None) -> int:
                if operation in _WRITES and database == "main" and table:
                    change.touched.add(table)
                return sqlite3.SQLITE_OK

            db.conn.set_authorizer(watch)
            self._local.db, self._local.change = db, change
            try:
                yield change
                if change.keep and change.details:
                    if action in _COPYING:
                        columns.refresh_copies(db)
                        price_sums.refresh(db)
                    tokens = [(table, uuid.uuid4().hex) for table in change.touched]
                    db.conn.executemany("INSERT OR REPLACE INTO versions VALUES (?, ?)", tokens)
                    audit.append(db, action, "\n".join(change.details), change.touched, before)
                    db.conn.commit()
            finally:
                self._local.db = self._local.change = None  # closing the connection rolls back what is left

    def versions(self) -> dict[str, str]:
        """A token for each table, which changes whenever the table does."""
        with self.reading() as db:
            tokens = dict(db.execute("SELECT name, token FROM versions"))
        change = getattr(self._local, "change", None)
        return tokens | {table: uuid.uuid4().hex for table in (change.touched if change else ())}

    def is_changing(self, table: str) -> bool:
        """Whether this thread has written to it, and not yet committed."""
        change = getattr(self._local, "change", None)
        return change is not None and table in change.touched

    def revision(self) -> str | None:
        """Changes with every write. None while someone else is writing, so that a window can ask without waiting."""
        try:
            with self.reading(wait=0) as db:
                return str(db.execute("SELECT token FROM versions WHERE name = 'audit'").fetchone()[0])
        except Refused:
            return None

    def backup(self, target: Path | None = None, label: str = "backup") -> Path:
        if target is None:
            stem = f"{self.path.stem} {label} {central_now():%Y-%m-%d %H%M%S}"
            names = (self.path.with_name(f"{stem}{f' {n}' if n else ''}{SUFFIX}") for n in range(1000))
            target = next(name for name in names if not name.exists())
        if target.resolve() == self.path:
            raise Refused("A backup cannot replace the workspace itself.")
        with replacing(target, private=True) as draft:
            connecting.copy(self.path, draft)
        return target

    @classmethod
    def restore(cls, path: Path | str, backup: Path | str) -> "Workspace":
        """Put a backup in a workspace's place. What was there is kept beside it, damaged or not."""
        target = Path(path).resolve()
        if not Path(backup).is_file() or Path(backup).resolve() == target:
            raise Refused(f"There is no backup at {backup}.")
        with connected(Path(backup).resolve()) as source:
            ours = source.execute("PRAGMA application_id").fetchone()[0] == schema.APPLICATION_ID
            if not ours or schema.is_newer(source):
                raise Refused(f"{Path(backup).name} is not a backup that this creditdesk can open.")
        with replacing(target.with_name(f".{uuid.uuid4().hex}"), private=True, keep=False) as draft:
            connecting.copy(Path(backup).resolve(), draft)
            with connected(draft) as copy:
                if copy.execute("PRAGMA integrity_check").fetchone() != ("ok",):
                    raise Refused(f"{Path(backup).name} is damaged. Nothing was changed.")
            cls._swap_in(target, draft)
        workspace = cls(target)
        with workspace.writing("restore") as change:
            change.details.append(f"Restored from {Path(backup).name}")
        return workspace

    @classmethod
    def _swap_in(cls, target: Path, draft: Path) -> None:
        try:
            current = cls(target)
        except Refused:
            kept = target.with_name(f"{target.stem} before-restore {central_now():%Y-%m-%d %H%M%S}{SUFFIX}")
            # A log that stayed behind would be played into the restored file.
            moves = zip((target, *connecting.companions(target)), (kept, *connecting.companions(kept)), strict=True)
            for old, new in moves:
                if old.exists():
                    old.rename(new)
            os.replace(draft, target)
            return
        current.backup(label="before-restore")
        # Through SQLite, so that it waits for any other window and is all or nothing.
        with connected(draft) as source, connected(target) as live:
            source.conn.backup(live.conn)

    def integrity(self) -> list[str]:
        with self.reading() as db:
            damage = [
                f"The file is damaged: {row[0]}" for row in db.execute("PRAGMA integrity_check") if row[0] != "ok"
            ]
            dropped = sorted(schema.guards() - {trigger.name for trigger in db.triggers})
            return damage or [*(f"The guard {name} was removed." for name in dropped), *audit.verify(db)]
