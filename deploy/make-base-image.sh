#!/usr/bin/env bash
# Makes the image "ddfs-base" without a container registry: Debian 12 from this machine's apt
# sources, with Mosquitto and ddfs's Python dependencies. Needs mmdebstrap and pip.
set -euo pipefail
cd "$(dirname "$0")/.."
image=ddfs-base
python=${PYTHON:-python3}

command -v mmdebstrap >/dev/null || { echo "error: install mmdebstrap first" >&2; exit 2; }
requirements=$("$python" -c '
import tomllib
print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")')
recipe=$({ echo "$requirements"; cat deploy/make-base-image.sh; } | sha256sum | cut -c1-16)

if [ "$(docker image inspect -f '{{index .Config.Labels "ddfs.recipe"}}' $image 2>/dev/null)" != "$recipe" ]; then
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  chmod 755 "$work"
  machine=$(uname -m)
  "$python" -m pip install --quiet --no-compile --target "$work/packages" --python-version 3.11 \
    --only-binary :all: --platform "manylinux_2_28_$machine" --platform "manylinux_2_26_$machine" \
    --platform "manylinux2014_$machine" --requirement <(echo "$requirements") pip hatchling

  # On anything but Debian 12, mmdebstrap's own default mirror serves.
  sources=()
  for file in /etc/apt/sources.list.d/debian.sources /etc/apt/sources.list; do
    if grep -qs bookworm "$file"; then sources=("$file"); break; fi
  done
  packages=/usr/local/lib/python3.11/dist-packages
  mmdebstrap --quiet --variant=essential --include=python3,libstdc++6,mosquitto,passwd,ca-certificates \
    --dpkgopt='path-exclude=/usr/share/man/*' --dpkgopt='path-exclude=/usr/share/locale/*' \
    --customize-hook="sync-in $work/packages $packages" \
    --customize-hook="chroot \"\$1\" python3 -m compileall -qq $packages || true" \
    --customize-hook='rm -f "$1"/usr/lib/python3.11/EXTERNALLY-MANAGED' \
    bookworm - "${sources[@]}" >"$work/base.tar"
  docker import --change "LABEL ddfs.recipe=$recipe" \
    --change 'ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin' \
    "$work/base.tar" $image >/dev/null
fi
echo "$image is ready. ddfs run finds it; for Compose: export DDFS_BASE_IMAGE=$image"
