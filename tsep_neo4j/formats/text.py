"""Turning a file into text, whatever it is packed and encoded in."""

import gzip
import zlib
from pathlib import Path

from charset_normalizer import from_bytes

from tsep_neo4j.model.errors import InputError

_GZIP = b"\x1f\x8b"


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
        if data.startswith(_GZIP):
            data = gzip.decompress(data)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Fetch it again.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    if b"\0" not in data:
        try:
            return data.decode("utf-8-sig")
        except UnicodeDecodeError:
            pass
    guess = from_bytes(data).best()
    if guess is None or "\0" in str(guess):
        raise InputError(f"{path} is not text. Give a table of arcs.")
    return str(guess)
