"""Compiled kernels are kept even when neither the package nor the home folder can be written."""

import os
import subprocess
import sys

import pytest

KERNEL = """
import pytest
from ddfs.kernels.jit import kernel

@kernel
def double(x):
    return 2 * x

print(double.compiled(21), len(double.compiled.stats.cache_hits))
"""


def runs(tmp_path):
    # A file where each folder should be stops even root, as a read-only mount would.
    for blocked in ("__pycache__", "home"):
        (tmp_path / blocked).touch()
    (tmp_path / "module.py").write_text(KERNEL)
    home = str(tmp_path / "home")
    environment = os.environ | {"HOME": home, "XDG_CACHE_HOME": home, "TMPDIR": str(tmp_path)}
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, tmp_path / "module.py"]
    return [subprocess.check_output(command, env=environment, text=True).split() for _ in range(2)]


@pytest.mark.slow
def test_the_cache_falls_back_to_a_temporary_folder(tmp_path):
    assert runs(tmp_path) == [["42", "0"], ["42", "1"]]


@pytest.mark.slow
def test_a_folder_that_others_can_write_is_not_used(tmp_path):
    folder = tmp_path / f"ddfs-kernels-{os.getuid()}"
    folder.mkdir()
    folder.chmod(0o777)
    assert runs(tmp_path) == [["42", "0"], ["42", "0"]]
