import pytest

from cav_corridor_ros.inputs.yaml_writer import format_yaml
from cav_corridor_ros.scenario import parse_scenario

pytest.importorskip("libsumo")


@pytest.fixture
def make_scenario():
    """From lanes as lists of points. Without `routes`, each lane is a route."""

    def make(lanes, routes=None, **keys):
        document = {
            "version": 1,
            "speed_limit": 10,
            "lanes": {name: {"points": points} for name, points in lanes.items()},
            "routes": routes or {name: [name] for name in lanes},
        }
        return parse_scenario(format_yaml(document | keys), source="road.yaml")

    return make
