"""Exact nearest-neighbour search for SQLite: the mvd extension, ready to load."""

import os
import sqlite3
import sys

__all__ = ["load", "loadable_path"]


def loadable_path() -> str:
    """The extension's file, for `load_extension` in any SQLite binding."""
    stem = os.path.join(os.path.dirname(os.path.abspath(__file__)), "mvd")
    return next(filter(os.path.exists, [stem + ".dll", stem + ".dylib"]), stem + ".so")


def load(connection: sqlite3.Connection) -> None:
    """Loads mvd into the connection. If loading extensions was off, it is off again afterwards."""
    if not hasattr(connection, "load_extension"):
        raise sqlite3.NotSupportedError(
            f"mvd: the sqlite3 module of {sys.executable} was built without loadable extensions."
            " Use a Python from Debian, Ubuntu, Homebrew or conda, or rebuild this one with"
            " --enable-loadable-sqlite-extensions (for pyenv, put that in PYTHON_CONFIGURE_OPTS"
            " and run `pyenv install` again)."
        )
    try:
        connection.load_extension(loadable_path())
    except sqlite3.OperationalError as error:
        if "not authorized" not in str(error):
            raise
        connection.enable_load_extension(True)
        try:
            connection.load_extension(loadable_path())
        finally:
            connection.enable_load_extension(False)
