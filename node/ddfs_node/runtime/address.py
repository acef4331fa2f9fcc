"""Where the broker is and how to log in."""

import argparse
import ipaddress
import os
import ssl
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import unquote, urlsplit

_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
URL_FORMS = "mqtt://HOST[:PORT], mqtts://HOST[:PORT], or ws:// or wss://HOST[:PORT][/PATH]"


class AddressError(ValueError):
    """The broker's URL, credentials or certificates cannot be used. Never holds a password."""


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    tls: bool = False
    ca_text: str | None = field(default=None, repr=False)  # None: the system's authorities
    username: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)
    prefix: str = "ddfs"
    path: str | None = None  # None: plain MQTT, with no WebSocket
    cert_file: str | None = None
    key_file: str | None = None  # None: the key is in `cert_file`
    alpn: str | None = None

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        scheme = ("mqtt" if self.path is None else "ws") + "s" * self.tls
        return f"{scheme}://{host}:{self.port}{self.path or ''}"

    def tls_context(self) -> ssl.SSLContext | None:
        if not self.tls:
            return None
        context = ssl.create_default_context(cadata=self.ca_text)
        if self.ca_text:
            # Python 3.13 would refuse an authority with no key-usage extension, as most
            # home-made ones are. The user has named this one.
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if self.cert_file:
            context.load_cert_chain(self.cert_file, self.key_file, password=_no_passphrase)
        if self.alpn:
            context.set_alpn_protocols([self.alpn])
        return context

    def mismatch_advice(self) -> str:
        """For a port that accepts a connection, and then does not talk."""
        if not self.tls:
            return "If that port is for TLS or WebSockets, use mqtts://, ws:// or wss://"
        wish = "accepts this client certificate"
        if not self.cert_file:
            wish = "wants no client certificate (--cert-file)"
        return (
            f"Check that the port is for {str(self).split('//')[0]}//, and that the broker {wish}"
        )


def _no_passphrase() -> str:
    raise AddressError("the client's key has a passphrase. Remove it with: openssl pkey")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def add_broker_arguments(parser: argparse._ActionsContainer, broker_help: str) -> None:
    parser.add_argument("--broker", metavar="URL", help=broker_help)
    parser.add_argument(
        "--credentials-file",
        type=Path,
        metavar="FILE",
        help="one line, USERNAME:PASSWORD (or set DDFS_USERNAME and DDFS_PASSWORD)",
    )
    parser.add_argument(
        "--ca-file", type=Path, metavar="FILE", help="trust these PEM certificates for TLS"
    )
    parser.add_argument("--cert-file", type=Path, metavar="FILE", help="a PEM client certificate")
    parser.add_argument(
        "--key-file", type=Path, metavar="FILE", help="its key, if that is in another file"
    )
    parser.add_argument("--alpn", metavar="NAME", help="the protocol to ask for in TLS")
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
    cert_file: Path | None = None,
    key_file: Path | None = None,
    alpn: str | None = None,
) -> Address:
    """Take what is not given from the environment."""
    malformed = AddressError(f"the broker's URL must be {URL_FORMS}")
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
    path = (parts.path or "/mqtt") if parts.scheme in ("ws", "wss") else None
    if path is None and parts.path.strip("/"):
        raise AddressError("the broker's URL takes no path. For topics, use --topic-prefix")
    username, password = find_credentials(credentials_file)
    username = unquote(parts.username) if parts.username else username
    if password and not username:
        raise AddressError("DDFS_PASSWORD is set, but DDFS_USERNAME is not")
    port = port or _PORTS[parts.scheme]
    address = Address(host, port, False, None, username, password, find_prefix(prefix), path)
    if parts.scheme in ("mqtts", "wss"):
        return _with_tls(address, ca_file, cert_file, key_file, alpn)
    given = {"--ca-file": ca_file, "--cert-file": cert_file, "--key-file": key_file, "--alpn": alpn}
    for option, value in given.items():
        if value:
            raise AddressError(
                f"{option} needs an mqtts:// URL, or wss://; {parts.scheme}:// is not encrypted"
            )
    return address


def _with_tls(
    address: Address,
    ca_file: Path | None,
    cert_file: Path | None,
    key_file: Path | None,
    alpn: str | None,
) -> Address:
    ca_text = None
    if ca_path := ca_file or os.environ.get("DDFS_CA_FILE"):
        # Bundles carry comments in any language, and the ssl module takes ASCII only.
        ca_text = _read(ca_path, "CA file").encode("ascii", "ignore").decode()
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=ca_text)
        except (ssl.SSLError, ValueError):
            raise AddressError(f"the CA file {ca_path} holds no PEM certificate") from None
    cert = cert_file or os.environ.get("DDFS_CERT_FILE")
    key = key_file or os.environ.get("DDFS_KEY_FILE")
    if key and not cert:
        raise AddressError("--key-file needs --cert-file")
    for path, what in ((cert, "client certificate"), (key, "key file")):
        if path:
            _read(path, what)
    alpn = alpn or os.environ.get("DDFS_ALPN") or None
    if alpn and not (alpn.isascii() and len(alpn) < 256):
        raise AddressError("--alpn takes up to 255 ASCII characters")
    address = replace(
        address,
        tls=True,
        ca_text=ca_text,
        cert_file=os.path.abspath(cert) if cert else None,
        key_file=os.path.abspath(key) if key else None,
        alpn=alpn,
    )
    try:
        address.tls_context()
    except ssl.SSLError:
        raise AddressError(
            f"{cert} must hold a PEM certificate, and {key or 'it or --key-file'} the key for that"
        ) from None
    return address
