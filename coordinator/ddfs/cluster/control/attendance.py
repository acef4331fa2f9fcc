"""Calls for nodes while a seat is vacant, asks after the quiet ones, and gives up the silent."""

from collections.abc import Callable

import numpy as np

from ddfs.cluster.control.channel import Channel
from ddfs.cluster.control.requests import Requests
from ddfs.cluster.control.roster import Roster, Seat, Vacancy
from ddfs.cluster.launchers.base import Launcher
from ddfs.runs.plan import Plan

_CALL_SECONDS = 0.3
_CALLS_TO_A_FULL_ONE = 8
_PROBES_A_SECOND = 100
_SECONDS_A_LINK = 5e-5  # a node is deaf during a step, and a hub's may go through all its links


class Attendance:
    def __init__(
        self,
        plan: Plan,
        channel: Channel,
        launcher: Launcher,
        roster: Roster,
        requests: Requests,
        probe: Callable[[Seat], None],
    ) -> None:
        self._plan, self._channel, self._launcher = plan, channel, launcher
        self._roster, self._requests, self._probe = roster, requests, probe
        self._calls, self._call_due = 0, 0.0
        self._probe_seconds = max(1.0, plan.placement.hosts / _PROBES_A_SECOND)
        # A node that has not heard from us for this long lets the run go.
        self.orphan_seconds = max(2 * plan.options.timeout_seconds, 20 * self._probe_seconds)
        most_links = int(np.diff(plan.graph.indptr).max())
        self._silence_seconds = plan.options.silence_seconds + most_links * _SECONDS_A_LINK

    def tick(self, now: float) -> None:
        roster, channel, requests = self._roster, self._channel, self._requests
        if channel.works(now):
            self._launcher.tend(now, channel.waited)
            if (roster.vacant or self._launcher.is_starting) and now >= self._call_due:
                channel.call(everyone=self._calls % _CALLS_TO_A_FULL_ONE == 0)
                self._calls += 1
                self.put_off_the_call(now)
                self._replace_the_unseated(now)
        for seat, request in list(requests.open.items()):
            if not roster.can_ask(seat):
                requests.withdraw(seat)
            elif channel.waited(max(request.asked_at, seat.heard_at)) > self._patience(seat):
                self._give_up(seat, now)
        probe_seconds = self._probe_seconds * min(1 + 10 * channel.lag_seconds, 10)
        for seat in roster.seats:
            forgotten = now - seat.answered_at > self.orphan_seconds / 2  # it always has news
            if (forgotten or now - seat.heard_at > probe_seconds) and requests.is_idle(seat):
                self._probe(seat)

    def put_off_the_call(self, now: float) -> None:
        """It goes to every node, and is needless while they are joining by themselves."""
        self._call_due = now + _CALL_SECONDS * self._probe_seconds + 4 * self._channel.lag_seconds

    def overdue(self) -> list[Seat]:
        """The vacant seats that have had their time to be filled."""
        vacant = self._roster.vacant
        return [seat for seat, vacancy in vacant.items() if self._is_overdue(seat, vacancy)]

    def _is_overdue(self, seat: Seat, vacancy: Vacancy) -> bool:
        options, roster, this = self._plan.options, self._roster, self._plan.round
        if vacancy.cause == "new" and (this is None or this.number == 1):
            return False  # the cluster was never whole
        grace_seconds = options.silence_seconds
        if self._launcher.owns_nodes and (options.restart or seat.member is None):
            grace_seconds = max(options.timeout_seconds - 1, grace_seconds)
        elif self._launcher.owns_nodes and not (roster.can_ask(seat) or roster.spares):
            return True
        return self._channel.waited(vacancy.since) > grace_seconds

    def _replace_the_unseated(self, now: float) -> None:
        """One that lost its seat and ignores the calls would keep its successor from starting."""
        roster = self._roster
        since = min((vacancy.since for vacancy in roster.vacant.values()), default=now)
        if self._channel.waited(since) > self._plan.options.silence_seconds:
            for member in roster.members.values():
                if member.seat is None and member.name not in roster.dead:
                    self._launcher.replace(member.name)

    def _patience(self, seat: Seat) -> float:
        return self._silence_seconds * (1 + seat.silences)

    def _give_up(self, seat: Seat, now: float) -> None:
        assert seat.member is not None
        seat.silences += seat not in self._roster.vacant
        self._roster.lose(seat.member, Vacancy(now, "silent"))
        self._launcher.replace(seat.member.name)
