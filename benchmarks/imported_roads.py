"""Seeded random maps in other people's formats, read by our importers, for the fault campaign."""

from __future__ import annotations

import itertools
import math
import random
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from PIL import Image
from random_roads import Document

from cav_corridor_ros.importers.grid_track import import_grid
from cav_corridor_ros.importers.netconvert import netconvert
from cav_corridor_ros.importers.road_map import import_road_map
from cav_corridor_ros.importers.sumo import import_sumo

DURATION = 20  # s of arrivals
TYPES = """<vType id="car"/><vType id="van" vClass="delivery"/><vType id="bus" vClass="bus"/>
<vTypeDistribution id="mix" vTypes="car van bus" probabilities="6 1 1"/>"""

Places = dict[str, tuple[float, float]]
Street = tuple[str, str, int, float]  # from, to, lanes and speed


def _tag(name: str, inside: str = "", **attributes: object) -> str:
    written = "".join(f' {key.rstrip("_")}="{value}"' for key, value in attributes.items())
    return f"<{name}{written}>{inside}</{name}>"


def _tags(**values: object) -> str:
    return "".join(_tag("tag", k=key, v=value) for key, value in values.items())


def _both_ways(streets: Iterable[Street]) -> list[Street]:
    return [way for a, b, *rest in streets for way in ((a, b, *rest), (b, a, *rest))]


def _from_sumo(
    draw: random.Random, folder: Path, places: Places, streets: list[Street], trips: list[tuple[str, str]]
) -> Document:
    """`trips` go from one place to another."""
    nodes = "".join(_tag("node", id=name, x=x, y=y) for name, (x, y) in places.items())
    edges = "".join(
        _tag("edge", id=f"{a}-{b}", from_=a, to=b, numLanes=lanes, speed=speed)
        for a, b, lanes, speed in streets
    )
    files = {"node-files": _tag("nodes", nodes), "edge-files": _tag("edges", edges)}
    (folder / "net.xml").write_text(netconvert(files, ["--no-turnarounds"], "a random network"))
    rate, kind = draw.uniform(1200, 3200) / 3600 / len(trips), draw.choice(["car", "car", "mix"])
    flow = {
        "type": kind,
        "end": DURATION,
        "period": f"exp({rate})",
        "departLane": draw.choice(["best", "random"]),
    }
    flows = "".join(_tag("flow", id=f"{a}_{b}", fromJunction=a, toJunction=b, **flow) for a, b in trips)
    first = _tag("trip", id="first", type="car", depart=0, fromJunction=trips[0][0], toJunction=trips[0][1])
    (folder / "rou.xml").write_text(_tag("routes", TYPES + first + flows))
    return import_sumo(folder / "net.xml", [folder / "rou.xml"]).document


def motorway(draw: random.Random, folder: Path) -> Document:
    """A ramp joins, and after a stretch for weaving a lane leaves or ends."""
    lanes, speed, weave = draw.randint(1, 3), draw.uniform(14, 28), draw.uniform(30, 160)
    places = {"a": (-130, 0), "b": (0, 0), "c": (weave, 0), "d": (weave + 70, 0)}
    places |= {"on": (-110, -draw.uniform(25, 60)), "off": (weave + 60, -draw.uniform(25, 45))}
    streets = [("a", "b", lanes, speed), ("b", "c", lanes + 1, speed), ("c", "d", lanes, speed)]
    streets += [("on", "b", 1, 0.8 * speed), ("c", "off", 1, 0.8 * speed)]
    exits = draw.choice([["d"], ["d", "off"]])
    return _from_sumo(draw, folder, places, streets, list(itertools.product(["a", "on"], exits)))


def avenue(draw: random.Random, folder: Path) -> Document:
    """Two side streets meet a wide one at a short distance, so that turning traffic must change lane."""
    block, lanes = draw.uniform(22, 70), draw.randint(2, 3)
    places = {"w": (-70, 0), "a": (0, 0), "b": (block, 0), "e": (block + 70, draw.uniform(-20, 20))}
    places |= {"s": (draw.uniform(-25, 25), -60), "n": (block + draw.uniform(-25, 25), 60)}
    streets = [(a, b, lanes, 13.9) for a, b in itertools.pairwise("wabe")]
    streets = _both_ways([*streets, ("s", "a", 1, 11), ("n", "b", 1, 11)])
    trips = [("s", "n"), *draw.sample([*itertools.permutations("wen", 2), ("n", "s"), ("s", "e")], 4)]
    return _from_sumo(draw, folder, places, streets, trips)


def blocks(draw: random.Random, folder: Path) -> Document:
    """Four junctions round a block that holds few cars, which invites gridlock."""
    side, places, streets = draw.uniform(14, 26), {}, []
    for corner, (x, y) in enumerate([(-1, -1), (1, -1), (1, 1), (-1, 1)]):
        places[f"j{corner}"] = x * side + draw.uniform(-3, 3), y * side + draw.uniform(-3, 3)
        places[f"x{corner}"], places[f"y{corner}"] = (x * (side + 55), y * side), (x * side, y * (side + 55))
        streets += [
            (f"j{corner}", end, 1, 11) for end in (f"j{(corner + 1) % 4}", f"x{corner}", f"y{corner}")
        ]
    trips = [
        (f"{draw.choice('xy')}{corner % 4}", f"{draw.choice('xy')}{(corner + draw.randint(1, 3)) % 4}")
        for corner in range(6)
    ]
    return _from_sumo(draw, folder, places, _both_ways(streets), list(dict.fromkeys(trips)))


def _from_map(draw: random.Random, folder: Path, text: str) -> Document:
    document = import_road_map(folder / "map", text, draw.randint(8, 14)).document
    for vehicle in document["vehicles"].values():
        vehicle["arrival"] = round(draw.uniform(0, DURATION), 1)
    return document


def openstreetmap(draw: random.Random, folder: Path) -> Document:
    """A roundabout of one or two lanes."""
    radius, arms = draw.uniform(13, 24), draw.choice([3, 4, 5])
    spots = [radius * np.exp(1j * math.tau * step / 15) for step in range(15)]
    joints = [15 * arm // arms for arm in range(arms)]
    spots += [spots[joint] * (1 + 60 / radius * np.exp(1j * draw.uniform(-0.3, 0.3))) for joint in joints]
    nodes = [
        _tag("node", id=number, lat=f"{1 + spot.imag / 111_000:.7f}", lon=f"{3 + spot.real / 111_000:.7f}")
        for number, spot in enumerate(spots, 1)
    ]
    ways = [([*range(15), 0], _tags(junction="roundabout", lanes=draw.randint(1, 2)))]
    ways += [([joint, 15 + arm], "") for arm, joint in enumerate(joints)]
    roads = [
        _tag(
            "way",
            "".join(_tag("nd", ref=spot + 1) for spot in along)
            + tags
            + _tags(highway="tertiary", maxspeed=40),
            id=number,
        )
        for number, (along, tags) in enumerate(ways, 1)
    ]
    return _from_map(draw, folder, _tag("osm", "".join(nodes + roads), version=0.6))


def lanelet2(draw: random.Random, folder: Path) -> Document:
    """Three lanes in a curve, of which only some go on."""
    radius, length, width = draw.uniform(60, 400), draw.uniform(20, 80), draw.uniform(3, 3.6)
    ends, parts = [0, 70, 70 + length, 110 + length], []
    for line, (part, (start, stop)) in itertools.product(range(4), enumerate(itertools.pairwise(ends))):
        numbers = [1000 * line + 8 * part + step + 1 for step in range(9)]
        for number, along in list(zip(numbers, np.linspace(start, stop, 9), strict=True))[bool(part) :]:
            spot = (radius - line * width) * np.exp(1j * along / radius)
            parts.append(_tag("node", _tags(local_x=spot.real, local_y=spot.imag), id=number, lat=0, lon=0))
        nodes = "".join(_tag("nd", ref=number) for number in numbers)
        parts.append(
            _tag("way", nodes + _tags(subtype="dashed" if part == 1 else "solid"), id=f"{line}{part}")
        )
    onward = draw.choice([[0], [1], [0, 2]])
    for lane, part in itertools.product(range(3), range(3)):
        if part < 2 or lane in onward:
            bounds = {"left": f"{lane + 1}{part}", "right": f"{lane}{part}"}
            members = "".join(_tag("member", type="way", role=role, ref=way) for role, way in bounds.items())
            parts.append(_tag("relation", members + _tags(type="lanelet"), id=f"9{lane}{part}"))
    return _from_map(draw, folder, _tag("osm", "".join(parts)))


def occupancy_grid(draw: random.Random, folder: Path) -> Document:
    """A lab's track with three lobes."""
    cells = (np.arange(170) - 85) * 0.1
    spots = cells + 1j * cells[:, None]
    middle = draw.uniform(4, 5.5) + draw.uniform(0, 0.7) * np.cos(3 * np.angle(spots) + draw.uniform(0, 6))
    Image.fromarray(np.uint8(254 * (abs(abs(spots) - middle) < 0.9))).save(folder / "map.png")
    (folder / "map.yaml").write_text("{image: map.png, resolution: 0.1, origin: [0, 0, 0]}")
    return import_grid(folder / "map.yaml", draw.randint(3, 6)).document


ROADS = (motorway, avenue, blocks, openstreetmap, lanelet2, motorway, avenue, occupancy_grid)
SHARED_ROADS = (motorway, avenue, blocks, openstreetmap, avenue)


def shared_road(number: int) -> Document:
    """For humans too, so it keeps its SUMO network. Two in three town roads get signals."""
    draw, road = random.Random(f"shared map {number}"), SHARED_ROADS[number % len(SHARED_ROADS)]
    with tempfile.TemporaryDirectory() as scratch:
        folder, name = Path(scratch), f"{road.__name__}, humans"
        document = road(draw, folder)
        if road in (avenue, blocks) and draw.random() < 2 / 3:
            document, name = _with_signals(draw, folder), f"{road.__name__}, signals"
    return document | {"name": name, "settings": {"duration": DURATION + 1}}


def _with_signals(draw: random.Random, folder: Path) -> Document:
    net = folder / "net.xml"
    options = ["--tls.guess", "--tls.guess.threshold", "30", "--tls.cycle.time", str(draw.randint(30, 50))]
    options += ["--tls.default-type", draw.choice(["static", "actuated"])]
    net.write_text(netconvert({"sumo-net-file": net.read_text()}, options, "a random network"))
    return import_sumo(net, [folder / "rou.xml"]).document


def imported_scenario(number: int) -> Document:
    draw, road = random.Random(f"map {number}"), ROADS[number % len(ROADS)]
    with tempfile.TemporaryDirectory() as folder:
        document = road(draw, Path(folder))
    document.pop("sumo_network", None)
    settings = {"duration": DURATION + 1, "period": 0.05 if road is occupancy_grid else 0.1}
    return document | {"name": road.__name__, "settings": settings}
