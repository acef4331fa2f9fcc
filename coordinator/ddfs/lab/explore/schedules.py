"""This file makes schedules: lists of deliveries that `ddfs run --schedule` can force on a cluster.

The model checker knows a message only by its link and its content. A real link also gives each
message a number, and a schedule names messages by that. So the deliveries are made once more here,
to real vertices in an `Execution`, to learn the numbers.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence

from ddfs.lab.explore.inputs import Input
from ddfs.runs.execution import Execution
from ddfs_node.core.events import Step
from ddfs_node.core.frames import Envelope
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.protocols import Protocol


def number_messages(
    protocol: type[Protocol],
    neighbours: Sequence[tuple[int, ...]],
    root: int,
    inputs: Iterable[Input],
    *,
    ends_run: bool,
    most_sent: int | None = None,
) -> tuple[Envelope, ...]:
    """Return the schedule in which these inputs follow the START of `root`.

    With `ends_run`, the messages that are left in flight follow, since the search dropped them as
    having no effect. Otherwise the last input is numbered but not delivered, since it may be the
    one that the protocol fails on. With `most_sent`, the schedule is cut off once more messages
    than that have been sent, so `inputs` may be endless.
    """
    execution = Execution(protocol, neighbours, rerun=True)
    schedule: list[Envelope] = []
    # The messages in flight, by their text. Of two equal ones on a link, the older goes first.
    waiting: defaultdict[str, deque[Envelope]] = defaultdict(deque)

    def take_latest_input() -> None:
        step = execution.deliver(schedule[-1]) if schedule else execution.start(root)
        for sent in _sent_by(step):
            waiting[repr(Input(sent.sender, sent.receiver, sent.message))].append(sent)

    for given in inputs:
        take_latest_input()
        if most_sent is not None and execution.sent > most_sent:
            break
        if not waiting[repr(given)]:
            text = f"it sent {given.message!r}, but not when it had the same inputs again"
            raise ProtocolError(f"nondeterministic: {text}", given.sender)
        schedule.append(waiting[repr(given)].popleft())
    if ends_run:
        take_latest_input()
        schedule += [execution.in_flight[delivery] for delivery in sorted(execution.in_flight)]
    return tuple(schedule)


def oldest_first(
    protocol: type[Protocol], neighbours: Sequence[tuple[int, ...]], root: int, most_sent: int
) -> tuple[Envelope, ...] | None:
    """Return the schedule of one fair run, if that run sends more than `most_sent` messages."""
    execution = Execution(protocol, neighbours)
    sent = list(_sent_by(execution.start(root)))
    for delivered, envelope in enumerate(sent, 1):  # the list grows meanwhile
        sent += _sent_by(execution.deliver(envelope))
        if len(sent) > most_sent:
            return tuple(sent[:delivered])
    return None


def _sent_by(step: Step | None) -> Sequence[Envelope]:
    return step.sent if step else ()
