"""Where the server is: from arguments, a credentials file, the environment, or on this computer."""

import codecs
import io
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from dotenv import dotenv_values

from tsep_neo4j.database.local.server import USER, LocalServer
from tsep_neo4j.model.errors import InputError


@dataclass(frozen=True, slots=True)
class Address:
    """Where a server is, and how to sign in."""

    uri: str
    user: str = USER
    password: str | None = field(default=None, repr=False)
    database: str | None = None


def find_address(
    uri: str | None,
    user: str | None,
    password: str | None,
    database: str | None,
    env_file: str | PathLike[str] | None,
) -> Address:
    """Fill in what is not given, and start the local server if nothing names another."""
    settings: Mapping[str, str | None] = os.environ
    if env_file is not None:
        # The file replaces the environment, so that one server's password never goes to another.
        settings = _credentials(Path(env_file))
        if not uri and not settings.get("NEO4J_URI"):
            raise InputError(f"{env_file} has no NEO4J_URI. Give the file that Aura handed out.")
    if uri := uri or settings.get("NEO4J_URI"):
        return Address(
            uri,
            user or settings.get("NEO4J_USERNAME") or USER,
            password or settings.get("NEO4J_PASSWORD"),
            database or settings.get("NEO4J_DATABASE") or None,
        )
    server = LocalServer()
    server.start()
    return Address(server.uri, user or USER, password or server.password, database)


def address_of_py2neo(graph: Any, database: str | None) -> Address:
    """Return a py2neo graph's address. py2neo is not maintained, so the driver does the work."""
    profile = graph.service.profile
    if profile.protocol != "bolt":
        raise InputError("This py2neo Graph speaks HTTP. Open it with a bolt:// address.")
    scheme = "neo4j" if profile.routing else "bolt"
    tls = ("+s" if profile.verify else "+ssc") if profile.secure else ""
    host = f"[{profile.host}]" if ":" in profile.host else profile.host
    uri = f"{scheme}{tls}://{host}:{profile.port_number}"
    return Address(uri, profile.user, profile.password, database or graph.name)


def _credentials(path: Path) -> Mapping[str, str | None]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check `env_file=`.") from error
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    return dotenv_values(stream=io.StringIO(text), interpolate=False)
