"""Which planner speaks for each car, and what it last said."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass

from cav_corridor_ros.protocol.messages import Report
from cav_corridor_ros.road.corridor import Corridor

TAKEOVER_SILENCE = 2.5  # s that a planner must have been silent before another may take its car


@dataclass(eq=False)
class Contact:
    """The exchange with one planner."""

    report: Report
    heard_at: float
    sent_at: float = 0.0
    asked_at: float | None = None  # since when news has gone unanswered
    awaited: int = 0  # the sequence of the last schedule with news; it is resent until it is echoed
    doubted: int = 0  # it has taken over, and is believed once it echoes this sequence or a later one


class Roster:
    """Keeps true: at most one planner speaks for each car, and it has the coordinator's scenario."""

    def __init__(self, corridor: Corridor) -> None:
        self._corridor = corridor
        self.contacts: dict[str, Contact] = {}

    def objection(self, now: float, report: Report) -> str:
        """Why this planner can have no clearance, or an empty string."""
        car = self._corridor.by_name[report.vehicle]
        if car.human:
            return "in the coordinator's scenario a person drives this car"
        if report.route != car.route:
            return (
                f"its route is {report.route[:40]!r}, but the coordinator's scenario gives it {car.route!r}"
            )
        if report.fingerprint != self._corridor.fingerprint:
            return "its scenario differs from the coordinator's; start every node with the same file"
        contact = self.contacts.get(report.vehicle)
        if contact and contact.report.session != report.session and now - contact.heard_at < TAKEOVER_SILENCE:
            # After a restart of the coordinator, the planner that was driving keeps its car.
            was_driving = (
                report.schedule.session and not contact.report.schedule.session and not contact.awaited
            )
            if not was_driving:
                return "another planner is running under the same name"
        return ""

    def keep_only(self, names: Container[str]) -> None:
        """A car that is not in the queue is asked again when its turn comes."""
        self.contacts = {name: contact for name, contact in self.contacts.items() if name in names}

    def accept(self, now: float, report: Report, sent: int) -> Contact | None:
        """None if a newer report from the same planner has been heard already. `sent` is the last sequence.

        A late report of a dead planner looks like a takeover, but only a live one can echo what is sent next.
        """
        contact = self.contacts.get(report.vehicle)
        if contact is None or contact.report.session != report.session:
            contact = self.contacts[report.vehicle] = Contact(report, now, doubted=sent + 1 if contact else 0)
        elif report.sequence <= contact.report.sequence:
            return None
        contact.report, contact.heard_at = report, now
        return contact
