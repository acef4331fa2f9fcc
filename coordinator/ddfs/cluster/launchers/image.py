"""Build the Docker image of a node from the code that is installed here.

The image's tag is a digest of that code, so it is built once for each version, and a container
never runs other code than its coordinator expects.
"""

import hashlib
import io
import os
from pathlib import Path

from docker.errors import BuildError

import ddfs_node
from ddfs.cluster.launchers.engine import Engine, archive
from ddfs.errors import ClusterError
from ddfs.runs.status import Status, Watcher

_PUBLIC_BASE = "python:3.11-slim-bookworm"
_LOCAL_BASE = "ddfs-base"  # deploy/make-base-image.sh makes this, for a machine with no registry.


def _build_context() -> bytes:
    """Return a tar file of the Dockerfile and the node's source, laid out as in the repository."""
    here, package = Path(__file__).parent, Path(ddfs_node.__file__).parent
    dockerfile = here / "Dockerfile"  # A wheel has it here, and a checkout has it in deploy/.
    if not dockerfile.exists():
        dockerfile = here.parents[3] / "deploy" / "Dockerfile"
    files = {"Dockerfile": dockerfile.read_bytes()}
    for path in package.rglob("*.py"):
        files[f"node/ddfs_node/{path.relative_to(package)}"] = path.read_bytes()
    return archive(files)


async def prepare_image(engine: Engine, watcher: Watcher) -> str:
    """Return the image's tag, after building the image if the engine does not have it."""
    images = engine.client.images
    base = os.environ.get("DDFS_BASE_IMAGE")
    if not base:
        base = _LOCAL_BASE if await engine.call(images.list, _LOCAL_BASE) else _PUBLIC_BASE
    context = _build_context()
    digest = hashlib.sha256(base.encode() + context).hexdigest()
    tag = f"ddfs-node:{digest[:12]}"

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
