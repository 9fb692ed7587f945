"""A SUMO network's signals and right of way, as the `signals` and `give_way` of a scenario."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from cav_corridor_ros.importers.lane_change import lanes_named_by
from cav_corridor_ros.importers.sumo_config import seconds
from cav_corridor_ros.importers.sumo_definitions import defined_in
from cav_corridor_ros.inputs.xml_reader import Element
from cav_corridor_ros.road.rules import COLOURS
from cav_corridor_ros.scenario.validation import Document


def rules_of(network: Element, definitions: Element, lanes: Iterable[str]) -> Document:
    """For the `lanes` that are named after the network's. A program in `definitions` replaces its own."""
    ours: dict[str, list[str]] = defaultdict(list)
    for name in lanes:
        ours[lanes_named_by(name)[0]].append(name)
    connections = list(network.find("connection"))
    # A turn that waits inside its junction has a second lane there, which begins where it waits.
    first_part = {
        link.get("via"): f"{link.get('from')}_{link.get('fromLane')}"
        for link in connections
        if link.get("via") and link.get("from").startswith(":")
    }
    give_way = {}
    for junction in network.find("junction"):
        links = junction.get("intLanes").split()
        for request in junction.find("request"):
            index, response = int(request.number("index", 0)), request.get("response")[::-1]
            foes = [link for link, bit in zip(links, response, strict=False) if bit == "1"]
            names = [name for foe in foes for part in (first_part.get(foe, ""), foe) for name in ours[part]]
            for name in ours[links[index]] if names and 0 <= index < len(links) else ():
                give_way[name] = names

    signals = {}
    programs = {
        each.get("id"): each for each in (*network.find("tlLogic"), *defined_in(definitions, "tlLogic"))
    }
    ruled: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for link in connections:
        if link.get("tl") in programs and ours[link.get("via")]:
            ruled[link.get("tl")][int(link.number("linkIndex", 0))] += ours[link.get("via")]
    for name, groups in ruled.items():
        phases = [
            {
                "duration": min(max(seconds(phase, "duration"), 0.01), 86_400),
                "state": "".join(letter if letter in COLOURS else "r" for letter in phase.text("state")),
            }
            for phase in programs[name].find("phase")
        ]
        count = min((len(str(phase["state"])) for phase in phases), default=0)
        if count > max(groups):
            begins = 0 if programs[name].get("offset") == "begin" else seconds(programs[name], "offset", 0)
            signals[name[:200]] = {
                "groups": [groups[index] for index in range(count)],
                "phases": [{**phase, "state": str(phase["state"])[:count]} for phase in phases],
                **({"offset": begins} if begins else {}),
            }
    return {key: value for key, value in (("signals", signals), ("give_way", give_way)) if value}
