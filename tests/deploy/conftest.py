import contextlib

import docker
import pytest
from support import unavailable


@pytest.fixture(scope="session")
def engine():
    try:
        client = docker.from_env()
    except docker.errors.DockerException:
        unavailable("no Docker engine is running")
    with contextlib.closing(client):
        yield client
