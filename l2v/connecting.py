"""Join the store to a server: the user's own, or the embedded one."""

import os
import warnings
from contextlib import ExitStack, closing
from typing import Any

from .store import py2neo
from .store.address import Address, parse
from .store.database import Database
from .support.progress import Progress


def connect(
    uri: str | None,
    auth: tuple[str, str] | None,
    database: str | None,
    driver: Any,
    progress: Progress,
) -> Database:
    """The database that these arguments and the environment point to."""
    if py2neo.is_graph(driver):
        address, own = py2neo.address_of(driver)
        return Database.connect(address, database or own)
    if driver is not None:
        borrowed = Database(driver, database)
        borrowed.verify()
        return borrowed
    address = locate(uri, auth, progress)
    if address.warning:
        warnings.warn(address.warning, stacklevel=3)
    return Database.connect(
        address,
        database or (None if address.embedded else os.environ.get("NEO4J_DATABASE") or None),
    )


def locate(uri: str | None, auth: tuple[str, str] | None, progress: Progress) -> Address:
    """The server that was named, or else the embedded one, started if need be."""
    if uri := uri or os.environ.get("NEO4J_URI"):
        return parse(uri, auth)
    from .server.embedded import USER, Server

    server = Server()
    server.start(progress)
    return Address(server.uri, (USER, server.password), embedded=True)


def purge_embedded(progress: Progress) -> dict[str, int]:
    """Rewrite the embedded server's files from what it holds now. Returns how much that is."""
    from .server.embedded import USER, Server
    from .store.copying import copy_database

    server = Server()
    with server.rebuilding(progress) as uris, ExitStack() as stack:
        old, new = (
            stack.enter_context(
                closing(Database.connect(Address(uri, (USER, server.password), True)))
            )
            for uri in uris
        )
        return copy_database(old, new, progress)
