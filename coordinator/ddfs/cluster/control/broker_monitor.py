"""Watches the health of the MQTT broker, so that its faults are not blamed on nodes.

The coordinator sends itself an echo through the broker twice a second. An echo that is back proves
that the broker works, and that whatever reached the broker before it has been read. So only the
time up to the latest echo counts against a silent node. A slow echo shows an overloaded broker,
and the coordinator then asks less and waits longer. A broker that stays silent is restarted.
"""

from ddfs.cluster.control.effects import RestartBroker, Uptime
from ddfs.cluster.control.outbox import Outbox
from ddfs.cluster.control.setup import Setup
from ddfs.errors import ClusterError

_ECHO_SECONDS = 0.5
_FIRST_ECHO_SECONDS = 0.1  # the run cannot begin until one is back, so these come sooner
_GAP_SECONDS = 2.2  # a longer gap between two echoes means that the broker was away
_LAG_FADES = 0.85  # with each echo, an earlier slow one counts this much less
_FORGIVEN_SECONDS = 60  # a broker that has worked for this long is treated as never restarted


class BrokerMonitor:
    """All times are on the awake clock of `Now`."""

    def __init__(self, setup: Setup, outbox: Outbox) -> None:
        self._setup, self._outbox = setup, outbox
        self.uptime = Uptime(start=0.0, end=0.0, lag_seconds=0.0)
        self.has_answered = False  # whether any echo has ever come back
        self.losses = 0  # of a connection that had worked
        self._connected_at: float | None = None
        self._connection_error: str | None = None  # why there is no connection
        self._heard_at = 0.0  # when any packet last came
        self._echo_due = 0.0
        self._echo_returned_at = 0.0
        self._restarts = 0
        self._restarted_at = 0.0

    @property
    def lag_seconds(self) -> float:
        return self.uptime.lag_seconds

    def works(self, now: float) -> bool:
        """Whether we are connected, and an echo has come back of late."""
        recent = now - self._echo_returned_at < _GAP_SECONDS + self.lag_seconds
        return self._is_connected and self.has_answered and recent

    def on_connected(self, now: float) -> bool:
        """Return whether this ends a loss that the user was told of."""
        was_lost = self._connection_error is not None and self.has_answered
        self._connection_error, self._connected_at = None, now
        self.uptime = Uptime(now, self.uptime.end, self.lag_seconds)
        self._send_echo(now)
        return was_lost

    def on_disconnected(self, reason: str) -> bool:
        """Return whether this is a new loss, and not one more failed attempt to connect."""
        is_new = self._connection_error is None and self.has_answered
        if is_new:
            self.losses += 1
        self._connection_error = reason
        return is_new

    def on_packet(self, now: float) -> None:
        self._heard_at = now

    def on_echo(self, sent_at: float, now: float) -> None:
        start = self.uptime.start
        if not self.has_answered or sent_at - self.uptime.end > _GAP_SECONDS:
            start = now
        end = min(sent_at, now)
        self.uptime = Uptime(start, end, max(now - end, _LAG_FADES * self.lag_seconds))
        self.has_answered, self._echo_returned_at = True, now

    def tick(self, now: float) -> None:
        """Send an echo if one is due. Raises `ClusterError` if the first one is overdue."""
        if now >= self._echo_due:
            self._send_echo(now)
        if not self.has_answered:
            self._check_first_echo(now)
            if self._setup.options.broker:
                return  # the user's own broker has never answered, and a new connection won't help
        self._restart_if_silent(now)

    @property
    def _is_connected(self) -> bool:
        return self._connected_at is not None and self._connection_error is None

    def _send_echo(self, now: float) -> None:
        self._echo_due = now + (_ECHO_SECONDS if self.has_answered else _FIRST_ECHO_SECONDS)
        self._outbox.echo(now)

    def _restart_if_silent(self, now: float) -> None:
        silent_seconds = now - max(self._heard_at, self._restarted_at)
        is_well = silent_seconds < 1 and self.works(now)
        if is_well and now - self._restarted_at >= _FORGIVEN_SECONDS:
            self._restarts = 0
        # Each restart buys the broker more time, in case it is only slow.
        patience = self._setup.options.silence_seconds * (1 + self._restarts / 2)
        patience += 2 * self.lag_seconds
        if not self._is_connected:  # it may be starting, which a restart would only put off
            patience *= self._setup.start_patience
        if silent_seconds > patience:
            self._restarts += 1
            self._restarted_at = now
            self._outbox.add(RestartBroker())

    def _check_first_echo(self, now: float) -> None:
        setup, options = self._setup, self._setup.options
        timeout = options.timeout_seconds
        if options.broker and self._connected_at is not None and self._is_connected:
            # A broker may drop, without a word, what its access rules forbid.
            if now - self._connected_at > options.silence_seconds:
                raise ClusterError(
                    f"the broker at {setup.broker_address} delivers nothing under "
                    f"{setup.topics.prefix}/. "
                    "Check its access rules, or choose other topics with --topic-prefix"
                )
            return
        # A broker that was started together with us may not be listening yet.
        may_be_starting = options.wait_for_broker or not options.broker
        patience = timeout if may_be_starting else min(1.0, timeout)
        if self._connection_error is not None and now > patience:
            raise ClusterError(self._connection_error)
        if now > timeout:
            advice = f". {setup.address_advice}" if options.broker else ""
            raise ClusterError(
                f"no MQTT broker answered at {setup.broker_address} in {timeout:g} s{advice}"
            )
