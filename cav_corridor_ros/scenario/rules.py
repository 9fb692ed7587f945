"""Builds a road's signals and give-way rules from a document."""

from __future__ import annotations

from collections.abc import Collection

from cav_corridor_ros.road.rules import Rules, Signal, Stage
from cav_corridor_ros.scenario.validation import BadValue, Document, Keys, require_known

ACROSS = ">"  # in a lane's name: it changes from the lane before this sign to the one after it
OWN_TOPIC = "/corridor/signals"


def build_rules(document: Document, lanes: Collection[str]) -> Rules:
    def known(names: list[str], keys: Keys) -> tuple[str, ...]:
        return tuple(require_known(name, lanes, "lane", keys) for name in names)

    signals: dict[str, Signal] = {}
    ruled: set[str] = set()
    for name, given in document.get("signals", {}).items():
        keys = ("signals", name)
        groups = tuple(known(group, (*keys, "groups")) for group in given["groups"])
        for lane in (lane for group in groups for lane in group):
            if lane in ruled:
                raise BadValue((*keys, "groups"), f"lane {lane!r} has two lights; keep it in one group")
            ruled.add(lane)
        stages = tuple(Stage(phase["duration"], phase["state"]) for phase in given.get("phases", ()))
        if not stages and "topic" not in given:
            raise BadValue(keys, "nothing runs it; give it `phases`, or its controller's `topic`")
        for stage in stages:
            if len(stage.state) != len(groups):
                raise BadValue(
                    (*keys, "phases"),
                    f"{stage.state[:40]!r} has {len(stage.state)} letters for {len(groups)} groups; "
                    "give one for each",
                )
        topic = "/" + given["topic"].lstrip("/") if "topic" in given else ""
        if topic == OWN_TOPIC:
            raise BadValue(
                (*keys, "topic"), "the coordinator publishes there; give the controller another topic"
            )
        signals[name] = Signal(groups, stages, given.get("offset", 0.0), topic)
    give_way = {
        known([lane], ("give_way", lane))[0]: known(others, ("give_way", lane))
        for lane, others in document.get("give_way", {}).items()
    }
    return Rules(signals, give_way, frozenset(lane for lane in lanes if ACROSS in lane))
