"""What runs and dosing databases share as SQLite files: how damage is found, and what their failures are called.

SQLite checks a file's structure, but not the values in it. So a writer `seal`s each table with a checksum. Triggers in
the file drop a table's checksum when any program changes its rows, so an earlier driprig can still add to the file.
"""

import hashlib
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from driprig.errors import DriprigError, InputError, disk_full
from driprig.text import Text

_ROWS_AT_ONCE = 2000
_CHANGES = ("INSERT", "UPDATE", "DELETE")
_OF_THE_DISK = (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
_NOT_OF_THE_CONTENT = (*_OF_THE_DISK, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM)
_NO_ROOM_BYTES = 65_536

_MISREADINGS = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)
"""What code raises when a stored value is not of the shape in which it was written."""


def damaged(file: Path, cause: str) -> InputError:
    return InputError(
        Text(
            "{file} is damaged: {cause}. Copy it again, whole, from where it was made, or use a backup.",
            file=file,
            cause=cause,
        )
    )


def misread(file: Path, error: BaseException) -> InputError:
    return damaged(file, Text("it holds a value that makes no sense ({error})", error=repr(error)[:100]))


@contextmanager
def plain_errors(file: Path) -> Iterator[None]:
    """Turns whatever SQLite raises about this file into an error for its user."""
    try:
        yield
    except UnicodeDecodeError as error:  # SQLite's own message quotes the damaged bytes
        raise misread(file, error) from None
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_FULL or (code in _OF_THE_DISK and _has_no_room(file.absolute().parent)):
            raise disk_full(file) from None
        if code not in _NOT_OF_THE_CONTENT:
            raise damaged(file, str(error)[:100]) from None
        problem = Text(
            "{file} cannot be used: {cause}. Check its folder and permissions, and close any program that has it open.",
            file=file,
            cause=str(error),
        )
        raise InputError(problem) from None


def _has_no_room(folder: Path) -> bool:
    return folder.is_dir() and shutil.disk_usage(folder).free < _NO_ROOM_BYTES


def is_misreading(error: BaseException | None) -> bool:
    return isinstance(error, _MISREADINGS) and not isinstance(error, DriprigError)


def check_whole(sql: sqlite3.Connection, file: Path, tables: tuple[str, ...]) -> bool:
    """Refuse a damaged file. Returns whether checksums vouch for the values in all these tables too."""
    with sql:
        sql.execute("BEGIN")  # so that a writer changes nothing between one check and the next
        # Unlike quick_check, this compares each index with its table.
        (verdict,) = sql.execute("PRAGMA integrity_check(1)").fetchone()
        # SQLite reads the missing end of a last page as zeros.
        if file.stat().st_size % sql.execute("PRAGMA page_size").fetchone()[0]:
            raise damaged(file, Text("its end is missing"))
        if verdict != "ok":
            raise damaged(file, Text("its pages do not fit together"))
        stored = _stored_checksums(sql)
        for table in tables:
            if table in stored and stored[table] != _checksum(sql, table):
                raise damaged(file, Text("its table {table} is not as it was written", table=table))
    return stored.keys() >= set(tables)


def seal(sql: sqlite3.Connection, tables: tuple[str, ...]) -> None:
    """Give a checksum to each of these tables that lacks one. The caller commits."""
    if not sql.in_transaction:
        sql.execute("BEGIN IMMEDIATE")
    sql.execute("CREATE TABLE IF NOT EXISTS checksums (name TEXT NOT NULL, sha256 TEXT NOT NULL)")
    stored = _stored_checksums(sql)
    for table in (table for table in tables if table not in stored):
        for change in _CHANGES:
            sql.execute(
                f"CREATE TRIGGER IF NOT EXISTS {table}_{change.lower()} AFTER {change} ON {table} "
                f"BEGIN DELETE FROM checksums WHERE name = '{table}'; END"
            )
        sql.execute("INSERT INTO checksums VALUES (?, ?)", (table, _checksum(sql, table)))


def _stored_checksums(sql: sqlite3.Connection) -> dict[str, str]:
    has_any = sql.execute("PRAGMA table_info(checksums)").fetchall()
    return dict(sql.execute("SELECT name, sha256 FROM checksums")) if has_any else {}


def _checksum(sql: sqlite3.Connection, table: str) -> str:
    """Of the columns' names, and then of the rows in their order, a column of a batch at a time."""
    rows = sql.execute(f"SELECT * FROM {table} ORDER BY rowid")
    digest = hashlib.sha256(ascii([name for name, *_ in rows.description]).encode())
    while batch := rows.fetchmany(_ROWS_AT_ONCE):
        for column in zip(*batch, strict=True):
            # A blob stands in the text as its length, since spelling out a long run's samples would be slow.
            digest.update(ascii([[len(one)] if type(one) is bytes else one for one in column]).encode())
            digest.update(b"".join(one for one in column if type(one) is bytes))
    return digest.hexdigest()
