"""SUMO's signals as a controller that publishes its phase and timing."""

from __future__ import annotations

from collections.abc import Mapping

from cav_corridor_ros.protocol.messages import SignalTiming
from cav_corridor_ros.road.rules import Signal
from cav_corridor_ros.sumo import require

STATIC = 0  # SUMO's type of a fixed program


class SignalController:
    """Of an actuated phase it tells only what is settled: a red may end at once, and a green may last."""

    def __init__(self, name: str, signal: Signal) -> None:
        self._name, self._signal, self._lights = name, signal, require("libsumo").trafficlight
        running = self._lights.getProgram(name)
        logic = next(each for each in self._lights.getAllProgramLogics(name) if each.programID == running)
        fixed = logic.type == STATIC
        self._least = [phase.duration if fixed else phase.minDur for phase in logic.phases]
        self._most = [phase.duration if fixed else phase.maxDur for phase in logic.phases]
        self._fixed = fixed

    def timing(self, now: float) -> SignalTiming:
        """`now` is SUMO's time."""
        name, signal, least = self._name, self._signal, self._least
        stage, left = self._lights.getPhase(name), max(self._lights.getNextSwitch(name) - now, 0.0)
        spent = self._lights.getSpentDuration(name)
        least_left = left if self._fixed else min(max(least[stage] - spent, 0.0), left)
        lights = signal.lights(stage, least_left, left, least, least)
        if not self._fixed:
            lasting = {"green_left": max(self._most[stage] - spent, left), "green_for": max(self._most)}
            lights = tuple(light._replace(**lasting) for light in lights)
        return SignalTiming(name, lights)


def controllers(signals: Mapping[str, Signal]) -> list[SignalController]:
    return [SignalController(name, signal) for name, signal in signals.items()]
