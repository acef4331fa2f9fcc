"""Mosquitto, set up for ddfs. `python -m ddfs_node.mosquitto` runs it in a broker's container."""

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
from ddfs_node.runtime.address import AddressError, find_credentials

# Packages install it here, which is seldom on an ordinary user's PATH.
_USUAL_FOLDERS = ("/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin")


def find_mosquitto() -> str | None:
    path = os.pathsep.join([os.environ.get("PATH", ""), *_USUAL_FOLDERS])
    return shutil.which("mosquitto", path=path)


def fresh_credentials() -> tuple[str, str]:
    return "ddfs", secrets.token_hex(24)


def write_configuration(folder: Path, host: str, port: int, username: str, password: str) -> Path:
    salt = os.urandom(12)
    digest = hashlib.sha512(password.encode() + salt).digest()
    passwords = folder / "passwords"
    passwords.touch(0o600)
    passwords.write_text(
        f"{username}:$6${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}\n"
    )
    lines = [
        f"listener {port} {host}",
        "allow_anonymous false",
        f"password_file {passwords}",
        "set_tcp_nodelay true",
        "max_queued_messages 100000",
        f"max_packet_size {2 * MAX_PACKET_BYTES}",
        "sys_interval 0",
        "log_type error",
    ]
    if os.geteuid() == 0:
        # Started by root it would switch to a user who cannot read our private folder.
        lines.append(f"user {pwd.getpwuid(0).pw_name}")
    configuration = folder / "mosquitto.conf"
    configuration.write_text("\n".join(lines) + "\n")
    return configuration


def main() -> int:
    parser = argparse.ArgumentParser(description="Run Mosquitto on port 1883, with one login.")
    parser.add_argument(
        "--create", type=Path, metavar="FILE", help="write fresh credentials here if there are none"
    )
    file = parser.parse_args().create
    try:
        if file and not file.exists():
            draft = file.with_suffix(".draft")
            draft.touch(0o600)
            draft.write_text(":".join(fresh_credentials()) + "\n")
            draft.replace(file)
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
