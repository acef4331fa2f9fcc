"""Standard output arrives whole."""

import subprocess
import sys

INTERRUPTED = """
import signal
from ddfs.cli.guarded_output import guarded_output

signal.signal(signal.SIGALRM, lambda *_: None)
signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)
with guarded_output():
    print("x" * 50_000_000)
signal.setitimer(signal.ITIMER_REAL, 0)
"""


def test_a_signal_does_not_cut_unbuffered_output_short():
    """As SIGCHLD can, while a long result waits for its reader."""
    assert len(subprocess.check_output([sys.executable, "-u", "-c", INTERRUPTED])) == 50_000_001
