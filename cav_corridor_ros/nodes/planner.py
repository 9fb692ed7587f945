"""The node of one vehicle: odometry and the schedule in, commands and its plan out."""

from __future__ import annotations

import itertools
import math
import secrets
import sys
import time

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.description import known_vehicles
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.diagnostics import ERROR, OK, WARN, Diagnostics
from cav_corridor_ros.nodes.drive import DriveOutput, stop_for_good
from cav_corridor_ros.nodes.emergency import EmergencyStop
from cav_corridor_ros.nodes.feeds import PoseInbox, ScanInbox
from cav_corridor_ros.nodes.host import ENCODER, Host, spin
from cav_corridor_ros.nodes.inbox import Inbox
from cav_corridor_ros.protocol.messages import Plan, Schedule, Status
from cav_corridor_ros.vehicle.command import Command, Reason
from cav_corridor_ros.vehicle.driver import Driver
from cav_corridor_ros.wire.codec import StepInputs
from cav_corridor_ros.wire.scans import scan_input_fields
from cav_corridor_ros.wire.topics import scan_input

# The timer only stands in for odometry, so it waits a little longer than odometry at the same rate takes.
TIMER_SLACK = 1.25
COORDINATOR_SILENCE = 1.0  # s, after which the diagnostics say so
COMPLAINT_PERIOD = 5.0  # s
FAULTS = (Reason.ODOMETRY, Reason.SCAN, Reason.REFUSED)


class Planner(Host):
    def __init__(self) -> None:
        super().__init__("planner")
        name = self.parameter("vehicle", "", "the name of its car in the scenario")
        drives = self.parameter("drive", True, "false to compute commands but never send one to the car")
        known_vehicles(self.scenario, [name])
        if self.corridor.by_name[name].human:
            raise InputError(f"{self.scenario.name}: {name} is driven by a person, and takes no planner")
        self._car = name
        self._session = 1 + secrets.randbelow(2**63 - 1)
        self._steps = itertools.count()
        self._driver = Driver(self.corridor, name, self._session, scanning=True)
        self._last_schedule: float | None = None
        self._last_fault = self._next_complaint = -math.inf

        topics = self.topics[name]
        self._drives = [DriveOutput(self, name)] if drives else []
        self._commands = self.publisher(topics.acceleration, qos.HISTORY)
        self._reports = self.publisher(topics.report, qos.RELIABLE)
        self._plans = self.publisher(topics.plan, qos.LATCHED)
        self._diagnostics = Diagnostics(self)
        self._emergency = EmergencyStop(self)
        self._schedules = self.record_inbox(name, Schedule, qos.FRESH)
        self._odometry = self.odometry_inbox(name, qos.FRESH, wake=self._step)
        self._leaders: dict[str, tuple[PoseInbox, Inbox[Plan]]] = {}
        self._timer = self.every(TIMER_SLACK * self.corridor.settings.period, self._step)
        interface = self.scenario.interfaces[name]
        if interface.odometry_type == "tf" and not interface.wheel_odometry_topic:
            # Waking at every frame of every car would cost more than the steps do.
            self.every(self.corridor.settings.period / 2, self._step_if_located)
        self._scans = ScanInbox(self, name) if interface.scan_topic else None
        self._scan_inputs = self.publisher(scan_input(name), qos.HISTORY) if self._scans else None

    def close(self) -> None:
        stop_for_good(self._drives)

    def _step_if_located(self) -> None:
        if self._odometry.has_news():
            self._step()

    def _step(self) -> None:
        started = time.perf_counter()
        self._timer.reset()
        scans = self._scans.take() if self._scans else []
        inputs = self._gather()
        self._driver.emergency = self._emergency.holds(self._driver.awaits_coordinator)
        command, report, plan = self._driver.step(inputs.now, [*inputs.heard, *scans])
        for drive in self._drives:
            drive.send(command.speed, command.steering)
        latency = time.perf_counter() - started

        if self._scan_inputs and scans:
            fields = scan_input_fields(scans[0])
            self._scan_inputs.publish(
                self._scan_inputs.msg_type(session=inputs.session, step=inputs.step, **fields)
            )
        self._commands.publish(ENCODER.encode_command(self.header(), self._driver.time, command, inputs))
        if report is not None:
            self._reports.publish(ENCODER.encode(report))
        if plan is not None:
            self._plans.publish(ENCODER.encode(plan))
        self._follow_leaders()
        self._diagnose(inputs, command, latency)

    def _gather(self) -> StepInputs:
        leaders = self._leaders.values()
        schedules = tuple(self._schedules.take())
        plans = tuple(plan for _, inbox in leaders for plan in inbox.take())
        odometry = (*(sample for inbox, _ in leaders for sample in inbox.take()), *self._odometry.take())
        return StepInputs(self._session, next(self._steps), self.now(), schedules, plans, odometry)

    def _follow_leaders(self) -> None:
        wanted = {name for name in self._driver.leaders if name in self.topics and name != self._car}
        for name in self._leaders.keys() - wanted:
            poses, plans = self._leaders.pop(name)
            poses.close()
            plans.close()
        for name in wanted - self._leaders.keys():
            self._leaders[name] = (
                self.odometry_inbox(name, qos.NEWEST),
                self.record_inbox(name, Plan, qos.LATCHED),
            )

    def _diagnose(self, inputs: StepInputs, command: Command, latency: float) -> None:
        if inputs.schedules:
            self._last_schedule = inputs.now
        status = self._driver.status
        unheard = self._last_schedule is None or inputs.now - self._last_schedule > COORDINATOR_SILENCE
        if command.reason != Reason.NONE:
            level = ERROR if command.reason in FAULTS else WARN
            text = ": ".join(filter(None, (command.reason.value, command.detail)))
        elif unheard and status not in (Status.WAITING, Status.FINISHED):
            level, text = WARN, "no word from the coordinator"
        else:
            level = WARN if status in (Status.HELD, Status.LOST, Status.OFF_ROAD) else OK
            text = ": ".join(filter(None, (status.name.lower().replace("_", " "), command.detail)))
        if status == Status.LOST or command.reason in FAULTS:
            self._complain(inputs.now, text)
        values = {
            "position (m)": self._driver.position,
            "speed setpoint (m/s)": command.speed,
            "leaders": ", ".join(self._leaders),
            "step (ms)": 1000 * latency,
            "dropped messages": self._schedules.dropped + self._odometry.dropped,
        }
        self._diagnostics.tell(self._car, level, text, values)

    def _complain(self, now: float, text: str) -> None:
        """A fault that lasts needs the operator, who may be watching nothing but the terminal."""
        if now - self._last_fault > 1.0:
            self._next_complaint = now + COMPLAINT_PERIOD
        self._last_fault = now
        if now >= self._next_complaint:
            self._next_complaint = now + COMPLAINT_PERIOD
            self.get_logger().error(text)


def main() -> int:
    return spin(Planner)


if __name__ == "__main__":
    sys.exit(main())
