"""Where the broker is and how to log in."""

import argparse
import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

_PORTS = {"mqtt": 1883, "mqtts": 8883}


class AddressError(ValueError):
    """The broker's URL, credentials or CA file cannot be used. Never holds a password."""


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    tls: bool = False
    ca_text: str | None = field(default=None, repr=False)  # None: the system's authorities
    username: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)
    prefix: str = "ddfs"

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def tls_context(self) -> ssl.SSLContext | None:
        return ssl.create_default_context(cadata=self.ca_text) if self.tls else None


def add_broker_arguments(parser: argparse._ActionsContainer, broker_help: str) -> None:
    parser.add_argument("--broker", metavar="URL", help=broker_help)
    parser.add_argument(
        "--credentials-file",
        type=Path,
        metavar="FILE",
        help="one line, USERNAME:PASSWORD (or set DDFS_USERNAME and DDFS_PASSWORD)",
    )
    parser.add_argument(
        "--ca-file", type=Path, metavar="FILE", help="trust these PEM certificates for mqtts://"
    )
    parser.add_argument("--topic-prefix", metavar="PREFIX", help="default: ddfs")


def _read(path: Path | str, what: str) -> str:
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except OSError as error:
        raise AddressError(f"cannot read the {what} {path}: {error.strerror}") from None
    except UnicodeError:
        raise AddressError(f"the {what} {path} is not UTF-8 text") from None


def find_credentials(file: Path | None = None) -> tuple[str | None, str | None]:
    """From the file, else from DDFS_CREDENTIALS_FILE, else DDFS_USERNAME and DDFS_PASSWORD."""
    path = file or os.environ.get("DDFS_CREDENTIALS_FILE")
    if not path:
        return os.environ.get("DDFS_USERNAME") or None, os.environ.get("DDFS_PASSWORD") or None
    line = _read(path, "credentials file").strip("\n")
    username, colon, password = line.partition(":")
    if not (username and colon) or "\n" in line:
        raise AddressError(f"the credentials file {path} must hold one line, USERNAME:PASSWORD")
    return username, password


def find_prefix(prefix: str | None) -> str:
    prefix = (prefix or os.environ.get("DDFS_TOPIC_PREFIX") or "ddfs").rstrip("/")
    if prefix[:1] in ("", "$") or {"+", "#"} & set(prefix) or not prefix.isprintable():
        raise AddressError(f"the topic prefix {prefix!r} may not hold + or #, or start with $")
    if len(prefix) > 1000:
        raise AddressError("the topic prefix is longer than 1,000 characters")
    return prefix


def find_address(
    url: str,
    credentials_file: Path | None = None,
    ca_file: Path | None = None,
    prefix: str | None = None,
) -> Address:
    """Take what is not given from the environment."""
    malformed = AddressError("the broker's URL must be mqtt://HOST[:PORT] or mqtts://HOST[:PORT]")
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise malformed from None
    if parts.password is not None:
        raise AddressError(
            "a password in the broker's URL shows in the list of processes. "
            "Set DDFS_USERNAME and DDFS_PASSWORD, or use --credentials-file"
        )
    if parts.scheme not in _PORTS or not host or port == 0 or parts.query or parts.fragment:
        raise malformed
    if parts.path.strip("/"):
        raise AddressError("the broker's URL takes no path. For topics, use --topic-prefix")
    username, password = find_credentials(credentials_file)
    username = unquote(parts.username) if parts.username else username
    if password and not username:
        raise AddressError("DDFS_PASSWORD is set, but DDFS_USERNAME is not")
    tls = parts.scheme == "mqtts"
    if ca_file and not tls:
        raise AddressError("--ca-file needs an mqtts:// URL; mqtt:// is not encrypted")
    ca_path = (ca_file or os.environ.get("DDFS_CA_FILE")) if tls else None
    ca_text = None
    if ca_path:
        # Bundles carry comments in any language, and the ssl module takes ASCII only.
        ca_text = _read(ca_path, "CA file").encode("ascii", "ignore").decode()
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=ca_text)
        except (ssl.SSLError, ValueError):
            raise AddressError(f"the CA file {ca_path} holds no PEM certificate") from None
    port = port or _PORTS[parts.scheme]
    return Address(host, port, tls, ca_text, username, password, find_prefix(prefix))
