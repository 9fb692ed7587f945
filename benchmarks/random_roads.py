"""Seeded random scenarios and mixes of faults, for the fault campaign."""

from __future__ import annotations

import itertools
import math
import random
from typing import Any

Document = dict[str, Any]

TYPES = {
    "van": {
        "length": 6.5,
        "width": 2.1,
        "wheelbase": 3.9,
        "acceleration": 1.2,
        "deceleration": 2,
        "braking": 2.5,
    },
    "coupe": {"length": 4.0, "wheelbase": 2.5, "acceleration": 3, "braking": 7, "headway": 0.9},
}


def _turned(x: float, y: float, angle: float) -> list[float]:
    cos, sin = math.cos(angle), math.sin(angle)
    return [round(x * cos - y * sin, 3), round(x * sin + y * cos, 3)]


def _straight(start: list[float], heading: float, length: float) -> Document:
    return {"start": start, "heading_deg": math.degrees(heading) % 360, "path": [{"straight": length}]}


def crossings(draw: random.Random) -> Document:
    """Two to four streets that cross at any angle, close together or far apart."""
    lanes = {}
    for number in range(draw.randint(2, 4)):
        heading = number * math.pi / 4 + draw.uniform(-0.15, 0.15) + draw.choice([0, math.pi])
        approach = draw.uniform(80, 130)
        start = _turned(-approach, draw.uniform(-14, 14), heading)
        lanes[f"street{number}"] = _straight(start, heading, approach + 55) | {"speed": draw.uniform(8, 15)}
    return {"lanes": lanes, "routes": {name: [name] for name in lanes}}


def weave(draw: random.Random) -> Document:
    """A ramp joins, both pass a slow stretch, and they part again."""
    bend = {"right_deg": draw.uniform(10, 60), "radius": draw.uniform(30, 90)}
    lanes = {
        "main": _straight([0, 0], 0, draw.uniform(90, 150)) | {"speed": draw.uniform(12, 20)},
        "joined": {"after": "main", "path": [{"straight": draw.uniform(5, 50)}]},
        "ramp": {"before": "joined", "path": [{"straight": draw.uniform(50, 100)}, bend]},
        "slow": {
            "after": "joined",
            "path": [{"straight": draw.uniform(15, 40)}],
            "speed": draw.uniform(6, 10),
        },
        "onward": {"after": "slow", "path": [{"straight": 50}]},
        "exit": {"after": "slow", "path": [bend, {"straight": 25}]},
    }
    ways = itertools.product(("main", "ramp"), ("onward", "exit"))
    return {"lanes": lanes, "routes": {f"{a}_{b}": [a, "joined", "slow", b] for a, b in ways}}


def crossroads(draw: random.Random) -> Document:
    """Four two-way arms, with some of the twelve movements."""
    approach, box, aside = draw.uniform(60, 100), draw.uniform(11, 16), draw.uniform(2.0, 2.6)
    lanes, routes = {}, {}
    for arm in range(4):
        angle = arm * math.pi / 2
        lanes[f"in{arm}"] = _straight(_turned(-box - approach, -aside, angle), angle, approach)
        lanes[f"out{arm}"] = _straight(_turned(box, -aside, angle), angle, 40)
    movements = [(arm, (arm + turn) % 4) for arm in range(4) for turn in (0, 1, 3)]
    for source, target in draw.sample(movements, draw.randint(3, 7)):
        name = f"from{source}_to{target}"
        lanes[name] = {
            "after": f"in{source}",
            "before": f"out{target}",
            "speed": 13 if source == target else 7,
        }
        routes[name] = [f"in{source}", name, f"out{target}"]
    return {"lanes": lanes, "routes": routes}


def roundabout(draw: random.Random) -> Document:
    arms, radius, speed = draw.choice([3, 4]), draw.uniform(20, 34), draw.uniform(7, 10)
    between, bend = draw.uniform(18, 30), {"right_deg": 60, "radius": 16}
    lanes: Document = {}
    for arm in range(arms):
        place = {"after": f"past{arm - 1}"} if arm else {"start": [0, -radius]}
        lanes[f"ring{arm}"] = place | {"path": [{"left_deg": between, "radius": radius}]}
        lanes[f"past{arm}"] = {
            "after": f"ring{arm}",
            "path": [{"left_deg": 360 / arms - between, "radius": radius}],
        }
        lanes[f"in{arm}"] = {"before": f"ring{arm}", "path": [{"straight": draw.uniform(45, 70)}, bend]}
        lanes[f"out{arm}"] = {"after": f"ring{arm}", "path": [bend, {"straight": 25}]}
    routes = {}
    for number in range(draw.randint(3, 5)):
        source, passed = number % arms, draw.randint(1, arms - 1)
        ring = [f"{part}{(source + step) % arms}" for step in range(passed + 1) for part in ("ring", "past")]
        routes[f"route{number}"] = [f"in{source}", *ring[:-1], f"out{(source + passed) % arms}"]
    return {"speed_limit": speed, "lanes": lanes, "routes": routes}


def circuits(draw: random.Random) -> Document:
    """For scale models: a figure of eight, or two ovals that cross."""
    angles = [step * math.tau / 200 for step in range(201)]
    if draw.random() < 0.5:
        size = draw.uniform(7, 9)
        shapes = [[[size * math.cos(a), 0.45 * size * math.sin(2 * a)] for a in angles]]
    else:
        turn = draw.uniform(1.0, math.pi / 2)
        shapes = [[_turned(6 * math.cos(a), 3.3 * math.sin(a), angle) for a in angles] for angle in (0, turn)]
    lanes = {f"loop{number}": {"points": points} for number, points in enumerate(shapes)}
    vehicles = {}
    for name, lane in lanes.items():
        length = sum(math.dist(a, b) for a, b in itertools.pairwise(lane["points"]))
        places = [length * half / 2 + ahead for half in (0, 1) for ahead in (0.1, 1.4)]
        for start in draw.sample(places, draw.randint(2, 4 if len(lanes) == 1 else 3)):
            vehicles[f"car{len(vehicles)}"] = {"route": name, "start": start}
    return {
        "speed_limit": draw.uniform(1.5, 2.5),
        "settings": {"period": 0.05},
        "lanes": lanes,
        "routes": {name: [name] for name in lanes},
        "defaults": {"type": "f1tenth", "plant": "f1tenth"},
        "vehicles": vehicles,
    }


def random_scenario(seed: int) -> Document:
    draw = random.Random(f"road {seed}")
    road = draw.choice([crossings, weave, crossroads, roundabout, circuits])
    document = {"version": 1, "name": road.__name__, "seed": seed, "speed_limit": 13} | road(draw)
    settings = {"period": 0.1, "duration": 25, "policy": draw.choice(["gaps", "gaps", "gaps", "fifo"])}
    document["settings"] = settings | document.get("settings", {})
    if "vehicles" not in document:
        kinds = draw.choice([{"car": 1}, {"car": 1}, {"car": 2, "van": 1}, {"car": 2, "coupe": 1}])
        per_hour = draw.uniform(900, 2800) / len(document["routes"])  # up to well beyond capacity
        document["types"] = TYPES
        document["flows"] = {
            name: {"route": name, "type": kinds, "per_hour": per_hour} for name in document["routes"]
        }
        document["vehicles"] = {"first": {"route": next(iter(document["routes"]))}}
    if seed % 4 == 1:  # as under motion capture, which gives no speed
        document["defaults"] = document.get("defaults", {}) | {"odometry_type": "pose"}
    return document


def random_faults(seed: int, scale: float) -> list[str]:
    """One to five faults. `scale` is the size of the cars, as a share of full size."""
    draw = random.Random(f"faults {seed}")

    def episode(longest: float) -> str:
        return f"{draw.uniform(3, 25):.1f}:{draw.uniform(0.3, longest):.1f}"

    down = draw.uniform(1, 25)
    faults = [
        f"loss={draw.choice([draw.uniform(0, 0.5), draw.uniform(0.5, 0.9)]):.2f}",
        f"delay={draw.uniform(0, 0.7) ** 2:.2f}",
        f"noise={draw.uniform(0, 0.3) * scale:.3f}",
        f"coordinator={down:.1f}:{down + draw.uniform(0, 15):.1f}",
        f"stall={episode(15)}",
        f"stall={episode(5)}",
        f"silent={episode(12)}",
        f"blind={episode(6)}",
        f"jump={episode(6)}",
        f"freeze={draw.choice([0, 1, draw.uniform(0, 25)]):.1f}:{draw.uniform(0.3, 15):.1f}",
        f"clock={draw.uniform(3, 25):.1f}:{draw.choice([-1, 1]) * 10 ** draw.uniform(-1, 4):.1f}",
    ]
    return draw.sample(faults, draw.randint(1, 5))


def further_faults(seed: int) -> list[str]:
    """Up to two of the kinds that `random_faults` lacks."""
    draw = random.Random(f"further faults {seed}")
    kinds = {"restart": 6, "stale": 6, "frame": 6, "creep": 8, "heading": 8, "pause": 6}  # the longest, in s
    faults = [f"{kind}={draw.uniform(3, 25):.1f}:{draw.uniform(0.3, s):.1f}" for kind, s in kinds.items()]
    return draw.sample([*faults, f"repeat={draw.uniform(0, 0.5):.2f}"], draw.randint(0, 2))


def plant_errors(scale: float) -> list[str]:
    """Scale models have errors of their own, and with these their gain is off by the 5% that is allowed."""
    return [f"gain={0.05 if scale > 0.5 else 0.019}", "lag=0.5", "steering=0.1:0.003"]


def within_the_model(faults: list[str]) -> list[str]:
    """A planner that restarts while its odometry is false cannot know that, and nothing is promised."""
    false_pose = any(fault.startswith(("freeze", "creep", "heading", "jump")) for fault in faults)
    return [fault for fault in faults if not (false_pose and fault.startswith("restart"))]


def sharpened(faults: list[str], closest_at: float, draw: random.Random, fresh: list[str]) -> list[str]:
    """One fault, perhaps added from `fresh`, is stretched, and shifted or aimed at the closest call."""
    faults, index = list(faults), draw.randrange(len(faults))
    if draw.random() < 0.4 or ":" not in faults[index]:
        # Loss, delay and noise would add up, beyond what the campaign claims.
        added = draw.choice(fresh)
        faults = [fault for fault in faults if ":" in fault or fault.split("=")[0] != added.split("=")[0]]
        faults, index = [*faults, added], len(faults)
    kind, _, values = faults[index].partition("=")
    if ":" in values:
        start, second = map(float, values.split(":"))
        lasts = (second - start if kind == "coordinator" else second) * draw.uniform(0.6, 1.6)
        start = max(draw.choice([draw.gauss(start, 1), closest_at - draw.uniform(0, 6)]), 0)
        faults[index] = f"{kind}={start:.1f}:{start + lasts if kind == 'coordinator' else lasts:.1f}"
    return within_the_model(faults)
