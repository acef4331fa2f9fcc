import argparse
import shlex
from pathlib import Path

from ddfs.cli.run_arguments import add_run_arguments, read_run_arguments
from ddfs.runs.options import RunOptions


def options_of(line):
    parser = argparse.ArgumentParser()
    add_run_arguments(parser, RunOptions())
    _, options = read_run_arguments(parser.parse_args(["ring:3", *shlex.split(line)]))
    return options


def test_no_flags_give_the_default_options():
    assert options_of("") == RunOptions()


def test_a_flag_reaches_a_field_of_another_name():
    options = options_of("--timeout 7 --delay 1:2 --partition 0.5:2:a,b --no-restart")
    assert options == RunOptions(
        timeout_seconds=7, delay_ms=(1, 2), partitions=((0.5, 2, ("a", "b")),), restart=False
    )


def test_the_flags_of_a_broker_reach_their_fields():
    options = options_of("--broker mqtts://localhost --ca-file ca.pem --wait-for-broker")
    assert options == RunOptions(
        broker="mqtts://localhost", ca_file=Path("ca.pem"), wait_for_broker=True
    )
