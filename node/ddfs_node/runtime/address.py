"""Turn what the user says about a broker into a checked address, with its login and TLS settings.

`ddfs` and `ddfs-node` take the same flags and environment variables, so both are read here.
`BrokerOptions` holds the flags as they were given, and `find_address` makes an `Address` of them.
Mistakes are refused before any connection is tried, with a message that names the way out.
"""

import argparse
import ipaddress
import os
import ssl
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import NamedTuple, Self
from urllib.parse import unquote, urlsplit

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
URL_FORMS = "mqtt://HOST[:PORT], mqtts://HOST[:PORT], or ws:// or wss://HOST[:PORT][/PATH]"


class AddressError(ValueError):
    """The broker's URL, credentials or certificates are unusable. The text holds no password."""


@dataclass(frozen=True)
class Address:
    """An address holds all that a client needs to connect. Printing it shows no secret."""

    host: str
    port: int
    tls: bool = False
    ca_text: str | None = field(default=None, repr=False)  # None trusts the system's authorities.
    username: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)
    prefix: str = "ddfs"
    path: str | None = None  # This is the WebSocket's path, or None for plain MQTT.
    cert_file: str | None = None
    key_file: str | None = None  # None means that the key is in `cert_file`.
    alpn: str | None = None

    @property
    def scheme(self) -> str:
        if self.path is None:
            return "mqtts" if self.tls else "mqtt"
        return "wss" if self.tls else "ws"

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}{self.path or ''}"

    def tls_context(self) -> ssl.SSLContext | None:
        """Load the certificates for a connection, or return None if it is not encrypted."""
        if not self.tls:
            return None
        context = ssl.create_default_context(cadata=self.ca_text)
        if self.ca_text:
            # Python 3.13 would refuse an authority with no key-usage extension, as most
            # home-made ones are. The user has named this authority, and so trusts it.
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if self.cert_file:
            context.load_cert_chain(self.cert_file, self.key_file, password=_refuse_passphrase)
        if self.alpn:
            context.set_alpn_protocols([self.alpn])
        return context

    def mismatch_advice(self) -> str:
        """Advise the user about a port that accepts a connection and then speaks no MQTT."""
        if not self.tls:
            return "If that port is for TLS or WebSockets, use mqtts://, ws:// or wss://"
        if self.cert_file:
            condition = "accepts this client certificate"
        else:
            condition = "wants no client certificate (--cert-file)"
        return f"Check that the port is for {self.scheme}://, and that the broker {condition}"


def _refuse_passphrase() -> str:
    """Stand in for OpenSSL's prompt, which would wait at a terminal that a node may not have."""
    raise AddressError("the client's key has a passphrase. Remove it with: openssl pkey")


def is_loopback(host: str) -> bool:
    """Say whether a host is this machine's loopback, without looking up its name."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True, kw_only=True)
class BrokerOptions:
    """These options say how to reach a broker. Each is named after its flag, and is unchecked."""

    broker: str  # This is the broker's URL.
    credentials_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    alpn: str | None = None
    topic_prefix: str | None = None

    @classmethod
    def taken_from(cls, source: object) -> Self:
        """Take the attributes of the same names from parsed arguments or from a run's options."""
        return cls(**{option.name: getattr(source, option.name) for option in fields(cls)})


def add_broker_arguments(parser: argparse._ActionsContainer, broker_help: str) -> None:
    """Add a flag for each field of `BrokerOptions`."""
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


class Credentials(NamedTuple):
    """Credentials are a login at the broker. A broker that is open to all needs neither part."""

    username: str | None
    password: str | None


def find_credentials(file: Path | None = None) -> Credentials:
    """Read the login from `file`, or DDFS_CREDENTIALS_FILE, or DDFS_USERNAME and DDFS_PASSWORD."""
    path = file or os.environ.get("DDFS_CREDENTIALS_FILE")
    if not path:
        return Credentials(
            os.environ.get("DDFS_USERNAME") or None, os.environ.get("DDFS_PASSWORD") or None
        )
    line = _read(path, "credentials file").strip("\n")
    username, colon, password = line.partition(":")
    if not (username and colon) or "\n" in line:
        raise AddressError(f"the credentials file {path} must hold one line, USERNAME:PASSWORD")
    return Credentials(username, password)


def find_prefix(prefix: str | None) -> str:
    """Check the topic prefix, which is `prefix`, or DDFS_TOPIC_PREFIX, or the default."""
    prefix = (prefix or os.environ.get("DDFS_TOPIC_PREFIX") or "ddfs").rstrip("/")
    has_wildcard = "+" in prefix or "#" in prefix
    is_reserved = prefix.startswith("$")  # MQTT keeps such topics for the broker itself.
    if not prefix or has_wildcard or is_reserved or not prefix.isprintable():
        raise AddressError(f"the topic prefix {prefix!r} may not hold + or #, or start with $")
    if len(prefix) > 1000:
        raise AddressError("the topic prefix is longer than 1,000 characters")
    return prefix


def find_address(options: BrokerOptions) -> Address:
    """Check the options and make an address of them. The environment supplies those not given."""
    url = options.broker if "://" in options.broker else f"mqtt://{options.broker}"
    malformed = AddressError(f"the broker's URL must be {URL_FORMS}")
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
        host.encode("idna")  # The socket module would fail on the same names, but much later.
    except ValueError:
        raise malformed from None
    if parts.password is not None:
        raise AddressError(
            "a password in the broker's URL shows in the list of processes. "
            "Set DDFS_USERNAME and DDFS_PASSWORD, or use --credentials-file"
        )
    if parts.scheme not in _DEFAULT_PORTS or not host or port == 0 or parts.query or parts.fragment:
        raise malformed
    websocket_path = None
    if parts.scheme in ("ws", "wss"):
        websocket_path = parts.path or "/mqtt"
    elif parts.path.strip("/"):
        raise AddressError("the broker's URL takes no path. For topics, use --topic-prefix")
    username, password = find_credentials(options.credentials_file)
    if parts.username:
        username = unquote(parts.username)
    if password and not username:
        raise AddressError("DDFS_PASSWORD is set, but DDFS_USERNAME is not")
    address = Address(
        host,
        port or _DEFAULT_PORTS[parts.scheme],
        username=username,
        password=password,
        prefix=find_prefix(options.topic_prefix),
        path=websocket_path,
    )
    if parts.scheme in ("mqtts", "wss"):
        return _with_tls(address, options)
    _refuse_tls_options(options, parts.scheme)
    return address


def _refuse_tls_options(options: BrokerOptions, scheme: str) -> None:
    """Refuse a TLS flag beside a plain URL, since its user believes the link to be encrypted."""
    tls_flags = {
        "--ca-file": options.ca_file,
        "--cert-file": options.cert_file,
        "--key-file": options.key_file,
        "--alpn": options.alpn,
    }
    for flag, value in tls_flags.items():
        if value:
            raise AddressError(
                f"{flag} needs an mqtts:// URL, or wss://; {scheme}:// is not encrypted"
            )


def _with_tls(address: Address, options: BrokerOptions) -> Address:
    """Add the TLS settings to an address, and check that its certificates can be loaded."""
    ca_file = options.ca_file or os.environ.get("DDFS_CA_FILE")
    ca_text = _read_authorities(ca_file) if ca_file else None
    cert = options.cert_file or os.environ.get("DDFS_CERT_FILE")
    key = options.key_file or os.environ.get("DDFS_KEY_FILE")
    if key and not cert:
        raise AddressError("--key-file needs --cert-file")
    # The ssl module's own error would not say which of the two files it cannot read.
    if cert:
        _read(cert, "client certificate")
    if key:
        _read(key, "key file")
    alpn = options.alpn or os.environ.get("DDFS_ALPN") or None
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


def _read_authorities(ca_file: Path | str) -> str:
    """Return the text of a CA file, after checking that it holds a certificate."""
    # Bundles carry comments in any language, and the ssl module takes ASCII only.
    text = _read(ca_file, "CA file").encode("ascii", "ignore").decode()
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=text)
    except (ssl.SSLError, ValueError):
        raise AddressError(f"the CA file {ca_file} holds no PEM certificate") from None
    return text
