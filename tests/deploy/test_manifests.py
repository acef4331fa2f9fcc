"""What is validated and not run: the Kubernetes manifests; and files that must agree."""

import re
import shlex
import subprocess
import tomllib

import kubernetes_validate
import pytest
import yaml
from support import ROOT, program

from ddfs.cli import _parse
from ddfs_node.cli import _parse as parse_node

MANIFESTS = [
    manifest
    for path in sorted((ROOT / "deploy/kubernetes").glob("*.yaml"))
    for manifest in yaml.safe_load_all(path.read_text())
]


def named(kind, name):
    return next(m for m in MANIFESTS if (m["kind"], m["metadata"]["name"]) == (kind, name))


def validate(manifest):
    kubernetes_validate.validate(manifest, kubernetes_validate.utils.latest_version(), strict=True)


def test_kubernetes_schemas():
    kinds = {manifest["kind"] for manifest in MANIFESTS}
    assert kinds == {
        "Deployment",
        "Job",
        "NetworkPolicy",
        "PersistentVolumeClaim",
        "Pod",
        "Secret",
        "Service",
    }
    for manifest in MANIFESTS:
        validate(manifest)
    nodes = named("Deployment", "ddfs-node")
    with pytest.raises(kubernetes_validate.ValidationError):
        validate(nodes | {"spec": nodes["spec"] | {"replica": 3}})


def test_kubernetes_parts_find_each_other():
    pods = {
        m["metadata"]["name"]: m["spec"]["template"]
        for m in MANIFESTS
        if "template" in m.get("spec", {})
    }

    def selected(labels):
        return {n for n, pod in pods.items() if labels.items() <= pod["metadata"]["labels"].items()}

    assert selected(named("Service", "ddfs-broker")["spec"]["selector"]) == {"ddfs-broker"}
    (rule,) = named("NetworkPolicy", "ddfs-broker")["spec"]["ingress"]
    assert selected(rule["from"][0]["podSelector"]["matchLabels"]) == set(pods)
    for pod in pods.values():
        assert (
            "login"
            in named("Secret", pod["spec"]["volumes"][0]["secret"]["secretName"])["stringData"]
        )
    (node,), (job,) = (
        pods[name]["spec"]["containers"] for name in ("ddfs-node", "ddfs-coordinator")
    )
    assert parse_node(node["command"][3:]).broker == "mqtt://ddfs-broker"
    assert _parse(job["command"][1:] + job["args"]).broker == "mqtt://ddfs-broker"
    assert _parse(job["command"][1:] + job["args"]).resume
    (live,) = pods["ddfs-live"]["spec"]["containers"]
    assert _parse(live["command"][1:] + live["args"]).host == "127.0.0.1"


def test_the_files_pod_reads_the_coordinators_folder_as_its_user():
    job = named("Job", "ddfs-coordinator")["spec"]["template"]["spec"]
    files = named("Pod", "ddfs-files")["spec"]
    (volume,), (mount,) = files["volumes"], files["containers"][0]["volumeMounts"]
    assert named("PersistentVolumeClaim", volume["persistentVolumeClaim"]["claimName"])
    assert volume in job["volumes"]
    assert mount in job["containers"][0]["volumeMounts"]
    assert files["securityContext"] == job["securityContext"]


def test_swarm_stack_is_valid():
    command = [program("docker"), "stack", "config", "-c", ROOT / "deploy/swarm/stack.yml"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    coordinator = yaml.safe_load(done.stdout)["services"]["coordinator"]
    assert _parse(coordinator["command"][1:]).launcher == "external"
    assert _parse(coordinator["command"][1:]).resume
    live = yaml.safe_load(done.stdout)["services"]["live"]
    assert _parse(live["command"][1:]).port == live["ports"][0]["target"]


def test_the_image_pins_what_the_package_pins():
    recipe = (ROOT / "deploy/Dockerfile").read_text().replace("\\\n", "")
    pinned = re.search(r'pip install --quiet ("aiomqtt.*?") *&&', recipe)[1]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert set(shlex.split(pinned)) < {pin.split(";")[0] for pin in project["dependencies"]}
    assert "paho-mqtt" in pinned  # or pip would take any that aiomqtt allows
