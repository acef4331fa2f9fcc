"""The node's image, built from the installed code and named after it, so it is never stale."""

import hashlib
import io
import os
from pathlib import Path

from docker.errors import BuildError

import ddfs_node
from ddfs.cluster.launchers.engine import Engine, archive
from ddfs.errors import ClusterError
from ddfs.runs.status import Status, Watcher

_PUBLIC_BASE, _LOCAL_BASE = "python:3.11-slim-bookworm", "ddfs-base"


def _context() -> bytes:
    here, package = Path(__file__).parent, Path(ddfs_node.__file__).parent
    dockerfile = here / "Dockerfile"  # in a wheel
    if not dockerfile.exists():
        dockerfile = here.parents[3] / "deploy" / "Dockerfile"
    files = {f"node/ddfs_node/{p.relative_to(package)}": p for p in package.rglob("*.py")}
    return archive(
        {name: p.read_bytes() for name, p in (files | {"Dockerfile": dockerfile}).items()}
    )


async def prepare_image(engine: Engine, watcher: Watcher) -> str:
    images = engine.client.images
    base = os.environ.get("DDFS_BASE_IMAGE")
    if not base:
        base = _LOCAL_BASE if await engine.call(images.list, _LOCAL_BASE) else _PUBLIC_BASE
    context = _context()
    tag = f"ddfs-node:{hashlib.sha256(base.encode() + context).hexdigest()[:12]}"

    def build() -> None:
        try:
            images.build(
                fileobj=io.BytesIO(context),
                custom_context=True,
                target="node",
                buildargs={"BASE": base},
                tag=tag,
                forcerm=True,
            )
        except BuildError as error:
            raise ClusterError(
                f"cannot build the node's image on {base}: {error.msg.strip()}. Name another base "
                "in DDFS_BASE_IMAGE, or make one without a registry: deploy/make-base-image.sh"
            ) from None

    if not await engine.call(images.list, tag):
        watcher(Status("building"))
        await engine.call_detached(build)
    return tag
