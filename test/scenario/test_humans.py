"""Shares of humans, signals and give-way rules in a scenario."""

from dataclasses import replace

import pytest

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.sumo_rules import rules_of
from cav_corridor_ros.inputs.xml_reader import parse_xml
from cav_corridor_ros.scenario import load_scenario, parse_scenario
from cav_corridor_ros.scenario.rules import build_rules


def humans_of(scenario):
    return {car.name for car in scenario.corridor.cars if car.human}


def test_every_share_has_the_same_arrivals_and_a_lower_one_only_takes_humans_away():
    scenarios = [load_scenario("study-medium", humans=share) for share in (0, 0.25, 0.75, 1)]
    none, few, many, everyone = map(humans_of, scenarios)
    assert set() == none < few < many < everyone == set(scenarios[0].corridor.by_name)
    assert len(few) / len(everyone) == pytest.approx(0.25, abs=0.06)
    assert (
        tuple(replace(car, human=False) for car in scenarios[2].corridor.cars) == scenarios[0].corridor.cars
    )
    assert not scenarios[0].corridor.mixed
    assert humans_of(parse_scenario(scenarios[1].text, source="stored")) == few


def test_a_flow_has_a_share_of_its_own_unless_one_is_given_for_all():
    overrides = {"flows.highway.humans": 1, "settings.duration": 100}
    own = load_scenario("study-medium", overrides=overrides)
    assert humans_of(own) == {car.name for car in own.corridor.cars if car.route == "highway"}
    assert not humans_of(load_scenario("study-medium", overrides=overrides, humans=0))


def test_the_study_declares_the_rules_of_its_network():
    scenario = load_scenario("study-medium", duration=10)
    road = scenario.corridor.road
    found = rules_of(parse_xml(scenario.sumo_network, "net"), parse_xml("<additional/>", ""), road.lanes)
    assert build_rules(found, road.lanes) == road.rules
    assert road.rules.give_way[":ring_w_1_0"] == (":ring_w_0_0",)
    assert road.rules.lane_changes == {"weave_0>weave_1"}


@pytest.mark.parametrize(
    ("overrides", "cure"),
    [
        ({"humans": 1.5}, "1"),
        ({"humans": 0.5}, "mark some `human`"),
        ({"signals.crossing.phases": [{"duration": 5, "state": "G"}]}, "1 letters for 2 groups"),
        ({"signals.crossing.phases": None}, "nothing runs it"),
        ({"signals.crossing.groups": [["street_on"], ["street_on"]]}, "two lights"),
        ({"signals.crossing.topic": "/corridor/signals"}, "another topic"),
        ({"give_way.slip_road": ["botom"]}, "bottom"),
    ],
)
def test_bad_rules_are_refused(overrides, cure):
    with pytest.raises(InputError, match=cure):
        load_scenario("testbed-signal", overrides=overrides)
