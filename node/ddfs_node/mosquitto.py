"""Find the Mosquitto broker, and configure it for ddfs with a single login.

The coordinator uses these functions for its private broker. `python -m ddfs_node.mosquitto` runs
Mosquitto in a broker's container, so that the nodes' image serves for the broker too.
"""

import argparse
import base64
import hashlib
import os
import pwd
import secrets
import shutil
import sys
import tempfile
from pathlib import Path

from ddfs_node.core.wire import MAX_PACKET_BYTES
from ddfs_node.runtime.address import AddressError, Credentials, find_credentials

# Packages install Mosquitto in these folders, which are seldom on an ordinary user's PATH.
_USUAL_FOLDERS = ("/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin")


def find_mosquitto() -> str | None:
    """Return the path of the program, or None if it is not installed."""
    path = os.pathsep.join([os.environ.get("PATH", ""), *_USUAL_FOLDERS])
    return shutil.which("mosquitto", path=path)


def fresh_credentials() -> Credentials:
    """Make a login with a random password."""
    return Credentials("ddfs", secrets.token_hex(24))


def _password_line(username: str, password: str) -> str:
    """Return a login in Mosquitto's salted SHA-512 format.

    The usual `mosquitto_passwd -b` would show the password in the list of processes.
    """
    salt = os.urandom(12)
    digest = hashlib.sha512(password.encode() + salt).digest()
    return f"{username}:$6${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}\n"


def write_configuration(folder: Path, host: str, port: int, username: str, password: str) -> Path:
    """Write a configuration and its password file into the folder, and return the former's path."""
    passwords = folder / "passwords"
    passwords.touch(0o600)
    passwords.write_text(_password_line(username, password))
    lines = [
        f"listener {port} {host}",
        "allow_anonymous false",
        f"password_file {passwords}",
        "set_tcp_nodelay true",  # Nagle's algorithm would add some 40 ms to each hop.
        "max_queued_messages 100000",  # By default a client's messages are dropped beyond 1,000.
        f"max_packet_size {2 * MAX_PACKET_BYTES}",
        "sys_interval 0",
        "log_type error",
    ]
    if os.geteuid() == 0:
        # If root starts Mosquitto, it would switch to a user who cannot read our private folder.
        lines.append(f"user {pwd.getpwuid(0).pw_name}")
    configuration = folder / "mosquitto.conf"
    configuration.write_text("\n".join(lines) + "\n")
    return configuration


def _create_credentials_file(file: Path) -> None:
    """Write a fresh login in one step, since other containers may be waiting to read it."""
    credentials = fresh_credentials()
    draft = file.with_suffix(".draft")
    draft.touch(0o600)
    draft.write_text(f"{credentials.username}:{credentials.password}\n")
    draft.replace(file)


def main() -> int:
    """Replace this process with Mosquitto, or return the exit status of a failure."""
    parser = argparse.ArgumentParser(description="Run Mosquitto on port 1883, with one login.")
    parser.add_argument(
        "--create", type=Path, metavar="FILE", help="write fresh credentials here if there are none"
    )
    file = parser.parse_args().create
    try:
        if file and not file.exists():
            _create_credentials_file(file)
        username, password = find_credentials(file)
        if not (username and password):
            raise AddressError("set DDFS_CREDENTIALS_FILE, or DDFS_USERNAME and DDFS_PASSWORD")
        program = find_mosquitto() or "mosquitto"
        folder = Path(tempfile.mkdtemp())
        configuration = write_configuration(folder, "0.0.0.0", 1883, username, password)
        os.execv(program, [program, "-c", str(configuration)])
    except (AddressError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
