import importlib
import random
from dataclasses import replace
from pathlib import Path

import pytest

from cav_corridor_ros.inputs.yaml_writer import format_yaml
from cav_corridor_ros.interlocking.kernel import Interlocking
from cav_corridor_ros.model.margins import resting_gap
from cav_corridor_ros.scenario import parse_scenario


def push(kernel, name, distance):
    """Asks for more road, and drives as far as it may. Returns whether that got it anything."""
    before = kernel.holdings[name]
    kernel.extend(name, before.position + distance)
    holding = kernel.holdings[name]
    if not holding.grant:
        return False
    gap = resting_gap(holding.car.kind)
    limits = (rule.limit(kernel.holdings[leader].position) - gap for leader, rule in holding.duties)
    position = max(min([holding.grant.end, *limits]), holding.position)
    kernel.locate(name, position, 0.0, position)
    kernel.prune(name)
    if position >= holding.course.end:
        kernel.remove(name)
    return position > before.position + 1e-6 or holding.offered > before.offered + 1e-6


@pytest.mark.parametrize(
    ("number", "seed"),
    [(331, 0), (331, 1), (251, 0), (251, 6)],
    ids=["a long junction", "another", "a ring that turns and then locks", "another"],
)
def test_three_times_the_traffic_never_locks_an_imported_roundabout(monkeypatch, number, seed):
    pytest.importorskip("sumo")
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    document = importlib.import_module("imported_roads").imported_scenario(number)
    corridor, draw = parse_scenario(format_yaml(document), source="a map").corridor, random.Random(seed)
    kernel = Interlocking(corridor, lambda name: None)
    for car in corridor.cars:
        for copy in range(3):
            kernel.admit(replace(car, name=f"{car.name}_{copy}"))

    # Those further back push more often, which fills the ring.
    for _ in range(25 * len(kernel.holdings)):
        if kernel.holdings:
            pair = draw.choices(list(kernel.holdings), k=2)
            push(kernel, min(pair, key=lambda name: kernel.holdings[name].position), draw.choice([8, 20, 70]))
    while kernel.holdings:
        names = draw.sample(list(kernel.holdings), len(kernel.holdings))
        assert sum(push(kernel, name, 400) for name in names), "gridlock"
