"""Installed far from the checkout, with only the declared dependencies and no Mosquitto."""

import json
import os
import shutil
import subprocess
import sys

import networkx as nx
import pytest
from rig import assert_right
from support import ROOT

from ddfs_node.mosquitto import find_mosquitto

pytestmark = [pytest.mark.slow, pytest.mark.timeout(900), pytest.mark.xdist_group("package")]


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def install(tmp_path_factory):
    home = tmp_path_factory.mktemp("installed")
    call(sys.executable, "-m", "venv", "--without-pip", home)

    def install(source):
        pip = [sys.executable, "-m", "pip", "--python", home / "bin/python"]
        call(*pip, "uninstall", "--yes", "ddfs")
        call(*pip, "install", "--no-compile", source)
        return home / "bin/ddfs"

    return install


def run_without_mosquitto(ddfs, folder):
    command, environment = [ddfs, "run", "petersen", "--json", "--out", "run"], dict(os.environ)
    if mosquitto := find_mosquitto():
        if subprocess.run("unshare --mount true", shell=True, capture_output=True).returncode == 0:
            hide = 'mount --bind /dev/null "$0" && exec "$@"'
            command = ["unshare", "--mount", "sh", "-c", hide, mosquitto, *command]
        else:
            environment["DDFS_PRIVATE_BROKER"] = "amqtt"
    result = json.loads(call(*command, cwd=folder, env=environment))
    assert_right(result, nx.petersen_graph())
    assert result["run"]["broker"] == "amqtt"
    assert (folder / "run/report.html").exists()


def test_from_a_git_url(install, tmp_path):
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this is no git checkout")
    run_without_mosquitto(install(f"git+{ROOT.as_uri()}"), tmp_path)


def test_from_a_wheel(install, engine, tmp_path):
    call(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)  # by way of the sdist
    ddfs = install(next(tmp_path.glob("*.whl")))
    run_without_mosquitto(ddfs, tmp_path)
    # Under another name, the base needs an image of its own, built from the installed files.
    base = engine.images.get("ddfs-base") if engine.images.list("ddfs-base") else None
    environment = os.environ | ({"DDFS_BASE_IMAGE": base.id} if base else {})
    before = {tag for image in engine.images.list("ddfs-node") for tag in image.tags}
    command = [ddfs, "run", "path:2", "--launcher", "docker", "--json"]
    assert_right(json.loads(call(*command, cwd=tmp_path, env=environment)), nx.path_graph(2))
    built = {tag for image in engine.images.list("ddfs-node") for tag in image.tags} - before
    assert built or not base
    for tag in built:
        engine.images.remove(tag)
