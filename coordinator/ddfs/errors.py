"""The failures that a user can act on. Each carries its exit status."""


class DdfsError(Exception):
    """The message names the place, the cause and the way out."""

    exit_status = 2


class InputError(DdfsError, ValueError):
    """Bad input or usage."""


class ClusterError(DdfsError, RuntimeError):
    """The broker, the Docker engine or a node failed."""

    exit_status = 3
