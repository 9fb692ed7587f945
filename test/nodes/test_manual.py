"""The manual's examples and tables agree with the code."""

import re
from pathlib import Path

import yaml

from cav_corridor_ros.inputs import bundled
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.wire.topics import MARKERS, recorded_topics

DOCS = Path(__file__).parents[2] / "docs"


def test_the_lab_scenario_mixes_real_and_simulated_cars(tmp_path):
    (text,) = re.findall(r"```yaml\n(.*?)```", (DOCS / "real-cars.md").read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "lab.yaml").write_text(text)
    interfaces = load_scenario(tmp_path / "lab.yaml").interfaces
    real = {name: car.odometry_topic for name, car in interfaces.items() if car.plant == "external"}
    assert real == {"car1": "/car1/pf/pose/odom", "car2": "/car2/odom"}
    assert len(interfaces) == 6


def test_every_topic_is_listed_with_its_type():
    page = (DOCS / "nodes.md").read_text(encoding="utf-8")
    for topic in [*recorded_topics(load_scenario("demo")), MARKERS]:
        name = re.sub(r"^/car\d+/", "/NAME/", topic.name)
        assert f"| `{name}` | `{topic.type.replace('/msg', '').removeprefix('cav_corridor_ros/')}`" in page


def test_the_rviz_configuration_shows_our_markers():
    manager = yaml.safe_load(bundled("corridor.rviz").read_text(encoding="utf-8"))["Visualization Manager"]
    assert manager["Global Options"]["Fixed Frame"] == "map"
    assert [display["Topic"]["Value"] for display in manager["Displays"]] == [MARKERS.name]
