"""The options of the model checker, as one record that the command and the API both fill in."""

from dataclasses import dataclass
from pathlib import Path

from ddfs.runs.options import RunOptions
from ddfs_node.protocols import Protocol


@dataclass(frozen=True)
class ExploreOptions:
    """The options say which protocol to try under every order of delivery, and how."""

    protocol: str | type[Protocol]  # a built-in name, a file or a class
    root: str | None = None  # the name of the vertex that starts; by default the first
    max_states: int | None = None  # for each graph; the default depends on the graph's size
    jobs: int = 1  # the processes that share the graphs, when there are many
    reduce: bool = True  # whether to skip the orders that cannot differ from others
    out: Path | None = None  # the folder for counterexamples; with None they are not saved

    def run_options(self) -> RunOptions:
        """Return the options of a simulated run, such as the one that shows a counterexample."""
        return RunOptions(launcher="sim", protocol=self.protocol, root=self.root, out=self.out)
