"""The coordinator's node: reports in, schedules out, and the operator's services."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from cav_corridor_ros import __version__
from cav_corridor_ros.coordinator.coordinator import Coordinator
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.diagnostics import OK, WARN, Diagnostics
from cav_corridor_ros.nodes.emergency import EmergencyStop
from cav_corridor_ros.nodes.feeds import PoseInbox
from cav_corridor_ros.nodes.host import ENCODER, Host, message_class, spin
from cav_corridor_ros.nodes.inbox import Inbox
from cav_corridor_ros.protocol.messages import Notice, Odometry, Phase, Report, SignalTiming, Status
from cav_corridor_ros.wire.codec import decode
from cav_corridor_ros.wire.topics import FLEET, NOTICES, RECORDING, SCENARIO, signal_topics

PERIOD = 0.1  # s
PROGRESS_PERIOD = 5.0  # s
RECORDER_PATIENCE = 10.0  # s; DDS repeats its discovery every 3 s
LINGER = 1.0  # s after the last car has finished, for the planners to hear of it
PRESSED = "emergency stop; publish false on corridor/emergency_stop, then call the service corridor/resume"


class CoordinatorNode(Host):
    def __init__(self) -> None:
        super().__init__("coordinator")
        self._exits = self.parameter("exit_when_finished", False, "exit once every car has finished")
        awaits = self.parameter("await_recorder", False, "hold the start until the recorder hears every car")
        self._hold_until = time.monotonic() + RECORDER_PATIENCE * awaits
        self._recording = self.inbox(RECORDING, qos.LATCHED, read=lambda _: True)
        self._core = Coordinator(self.corridor, epoch=time.time_ns() // 1_000_000)
        self._emergency = EmergencyStop(self)
        self._finished: set[str] = set()
        self._exit_at = math.inf
        self._progress = self._core.phase, self.now() + PROGRESS_PERIOD

        self._inboxes: list[Inbox[Report] | Inbox[SignalTiming] | PoseInbox] = []
        self._schedules = {}
        for car in self.corridor.cars:
            if car.human:
                self._inboxes.append(self.odometry_inbox(car.name, qos.NEWEST))
            else:
                self._inboxes.append(self.record_inbox(car.name, Report, qos.FRESH))
                self._schedules[car.name] = self.publisher(self.topics[car.name].schedule, qos.LATCHED)
        signals = signal_topics(self.scenario)
        self._signals = self.publisher(signals[0], qos.RELIABLE) if signals else None
        for topic in signals[1:]:
            self._inboxes.append(self.inbox(topic, qos.BACKLOG, partial(decode, SignalTiming)))
        self._fleet = self.publisher(FLEET, qos.LATCHED)
        self._notices = self.publisher(NOTICES, qos.HISTORY)
        self._diagnostics = Diagnostics(self)
        self.publisher(SCENARIO, qos.LATCHED).publish(
            message_class(SCENARIO.type)(
                version=__version__, name=self.scenario.name, text=self.scenario.text
            )
        )

        self._serve(Trigger, "start", lambda _: self._core.start())
        self._serve(Trigger, "stop", lambda _: self._core.stop())
        self._serve(Trigger, "resume", lambda _: self._resume())
        removal = message_class("cav_corridor_ros/srv/RemoveVehicle")
        self._serve(removal, "remove", lambda request: self._core.remove(request.vehicle))
        self.every(PERIOD, self._step)

    def _serve(self, service_class: Any, name: str, act: Callable[[Any], object]) -> None:
        def respond(request: Any, response: Any) -> Any:
            try:
                act(request)
            except InputError as error:
                response.success, response.message = False, str(error)
            else:
                self._step()  # a stop must not wait for the timer
                response.success, response.message = True, self._state()
            return response

        self.create_service(service_class, f"corridor/{name}", respond)

    def _resume(self) -> None:
        if self._heed_emergency():
            raise InputError(PRESSED)
        self._core.resume()

    def _heed_emergency(self) -> bool:
        holds = self._emergency.holds(self._core.phase == Phase.STOPPED)
        if holds:
            self._core.stop()
        return holds

    def _step(self) -> None:
        self._heed_emergency()
        heard = [item for inbox in self._inboxes for item in inbox.take()]
        if self._awaits_recorder(heard):
            heard = []  # which prolongs the roll call
        schedules, notices = self._core.step(self.now(), heard)
        for schedule in schedules:
            if schedule.vehicle in self._schedules:
                self._schedules[schedule.vehicle].publish(ENCODER.encode(schedule))
        if self._signals:
            for timing in self._core.signals:
                self._signals.publish(ENCODER.encode(timing))
        for notice in notices:
            self._announce(notice)
        self._finished.update(
            item.vehicle for item in heard if isinstance(item, Report) and item.status == Status.FINISHED
        )
        self._publish_state()
        if self._exits and self._exit_at == math.inf and (stuck := self._core.stuck()):
            text = f"the time is up, and {', '.join(stuck)} cannot drive on; the run ends"
            self._announce(Notice(self._core.time or 0.0, "", text))
            self._exit_at = self.now() + LINGER
        if self._exits and (self._core.finished or self._exit_at < math.inf):
            self._exit_at = min(self._exit_at, self.now() + LINGER)
            self.done = self.now() >= self._exit_at

    def _awaits_recorder(self, heard: Sequence[Report | Odometry | SignalTiming]) -> bool:
        """What is not recorded cannot be judged. A run that is already under way does not wait."""
        if time.monotonic() >= self._hold_until:
            return False
        if self._recording.take() or any(isinstance(item, Report) and item.schedule.t >= 0 for item in heard):
            self._hold_until = -math.inf
            return False
        return True

    def _announce(self, notice: Notice) -> None:
        self._notices.publish(ENCODER.encode(notice))
        self.get_logger().warning(": ".join(filter(None, (notice.vehicle, notice.text))))

    def _publish_state(self) -> None:
        core = self._core
        t = core.time
        self._fleet.publish(
            message_class(FLEET.type)(
                header=self.header(),
                t=math.nan if t is None else float(t),
                phase=core.phase.value,
                missing=sorted(core.missing),
                finished=bool(core.finished),
            )
        )
        dropped = {"dropped messages": sum(inbox.dropped for inbox in self._inboxes)}
        self._diagnostics.tell("fleet", OK if core.phase == Phase.RUNNING else WARN, self._state(), dropped)
        phase, due = self._progress
        if core.phase != phase or (self.now() >= due and core.phase in (Phase.ROLL_CALL, Phase.RUNNING)):
            self._progress = core.phase, self.now() + PROGRESS_PERIOD
            self.get_logger().info(self._state() if t is None else f"{t:3.0f} s: {self._state()}")

    def _state(self) -> str:
        if self._emergency.pressed:
            return PRESSED
        return {
            Phase.ROLL_CALL: f"waiting to hear from {', '.join(sorted(self._core.missing))}",
            Phase.READY: "ready; call the service corridor/start",
            Phase.RUNNING: f"running; {len(self._finished)} of {len(self._schedules)} cars have finished",
            Phase.STOPPED: "fleet stop; call the service corridor/resume",
        }[self._core.phase]


def main() -> int:
    return spin(CoordinatorNode)


if __name__ == "__main__":
    sys.exit(main())
