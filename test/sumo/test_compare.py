import csv
import json
import subprocess
from pathlib import Path

import pytest

from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.cli import main
from cav_corridor_ros.importers.sumo import import_sumo
from cav_corridor_ros.importers.sumo_network import parse_network
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.sumo import require
from cav_corridor_ros.sumo.coordinated import run_coordinated


def entries(folder):
    with (folder / "trajectories.csv").open(newline="") as file:
        rows = reversed(list(csv.DictReader(file)))
        return {(row["vehicle"], key): float(row[key]) for row in rows for key in ("t", "x", "y", "speed")}


def test_the_demo_is_compared_on_a_generated_network(tmp_path, capsys):
    command = ["compare", "demo", "--out", str(tmp_path), "--drivers", "IDM"]
    assert main(command) == 0
    assert "change by route" in capsys.readouterr().out

    halves = tmp_path / "coordinated", tmp_path / "baseline"
    ours, theirs = (json.loads((half / "summary.json").read_text()) for half in halves)
    assert (ours["drivers"], theirs["drivers"]) == (None, "idm")
    assert ours["verdict"]["sumo_collisions"] == ours["verdict"]["stopped"] == 0
    assert theirs["verdict"]["stopped"] > 0
    assert ours["all"]["fuel_ml"] < theirs["all"]["fuel_ml"]
    assert entries(halves[0]) == pytest.approx(entries(halves[1]), abs=0.01)
    assert (halves[0] / "report.html").is_file()

    assert main(command) == 2
    assert "--overwrite" in capsys.readouterr().err


def test_an_import_of_version_1_0_is_compared_with_default_drivers_and_says_so(tmp_path, capsys):
    assert (
        main(["compare", str(Path(__file__).parent / "released/imported.yaml"), "--out", str(tmp_path)]) == 0
    )
    assert "run `import-sumo` again" in capsys.readouterr().out
    theirs = json.loads((tmp_path / "baseline/summary.json").read_text())
    assert (theirs["drivers"], theirs["verdict"]["finished"]) == ("krauss", 3)


@pytest.mark.parametrize(("radius", "warned"), [(15, True), (80, False)])
def test_drivers_who_corner_harder_than_we_may_are_named(tmp_path, capsys, radius, warned):
    (tmp_path / "bend.yaml").write_text(f"""
        version: 1
        speed_limit: 12
        lanes:
          bend:
            start: [0, 0]
            path: [{{straight: 40}}, {{left_deg: 60, radius: {radius}}}, {{straight: 20}}]
        routes: {{bend: [bend]}}
        vehicles: {{a: {{}}}}
    """)
    assert main(["compare", str(tmp_path / "bend.yaml"), "--out", str(tmp_path)]) == 0
    assert ("corner harder" in capsys.readouterr().out) == warned
    assert ("corner harder" in (tmp_path / "coordinated/report.html").read_text()) == warned


def test_the_study_network_is_driven_on_schedule():
    summary = summarise(run_coordinated(load_scenario("study-high", duration=20)))
    verdict = summary["verdict"]
    assert verdict["safe"]
    assert verdict["finished"] == verdict["vehicles"] > 10
    assert verdict["least_clearance_s"] >= 1.0
    assert summary["all"]["max_slot_error_s"] < 0.2


def test_sumo_takes_the_lanes_that_we_chose(tmp_path):
    """One lane leads into both lanes of the next edge, so each is a route that SUMO might not choose."""
    (tmp_path / "nodes.xml").write_text("""<nodes>
        <node id="a" x="0" y="0"/><node id="b" x="60" y="0" radius="8"/><node id="c" x="60" y="80"/>
        <node id="d" x="120" y="0"/></nodes>""")
    (tmp_path / "edges.xml").write_text("""<edges>
        <edge id="in" from="a" to="b"/><edge id="out" from="b" to="c" numLanes="2"/>
        <edge id="on" from="b" to="d"/></edges>""")
    links = "".join(f'<connection from="in" to="out" fromLane="0" toLane="{lane}"/>' for lane in (0, 1))
    (tmp_path / "links.xml").write_text(f"<connections>{links}</connections>")
    (tmp_path / "trips.xml").write_text('<routes><trip id="a" from="in" to="out" depart="0"/></routes>')
    netconvert = Path(require("sumo").SUMO_HOME, "bin", "netconvert")
    options = "-X never -n nodes.xml -e edges.xml -x links.xml -o net.xml"
    subprocess.run([netconvert, *options.split()], cwd=tmp_path, check=True, capture_output=True)
    imported = import_sumo(tmp_path / "net.xml", [tmp_path / "trips.xml"])
    assert run_coordinated(imported.checked()).finished == {"a"}

    network = parse_network((tmp_path / "net.xml").read_text(), "net.xml")
    left = ["in_0", ":b_0_1", "out_1"]
    imported.document["routes"]["a"]["lanes"] = left
    imported.document["lanes"] = {
        lane: {"speed": 10, "points": network.shape(lane)[:, :2].tolist()} for lane in left
    }
    assert run_coordinated(imported.checked()).finished == {"a"}


def test_the_referee_has_a_say_in_the_verdict(make_scenario):
    """Two people who look out for nobody meet at a crossing. A third car keeps the run going."""
    lanes = {"east": [[-40, 0], [30, 0]], "north": [[0, -40], [0, 30]], "aside": [[-40, 60], [120, 60]]}
    people = {name: {"route": name, "human": True, "on_road": True} for name in ("east", "north")}
    log = run_coordinated(make_scenario(lanes, vehicles=people | {"ours": {"route": "aside"}}))
    verdict = summarise(log)["verdict"]
    assert (verdict["sumo_collisions"], verdict["safe"]) == (1, False)


def test_a_refused_scenario_leaves_an_earlier_run_alone(tmp_path, capsys):
    earlier = tmp_path / "baseline" / "summary.json"
    earlier.parent.mkdir()
    earlier.write_text("{}")
    assert main(["compare", "testbed", "--out", str(tmp_path), "--overwrite"]) == 2
    assert "is a circuit" in capsys.readouterr().err
    assert earlier.read_text() == "{}"


def test_two_cars_that_change_lane_side_by_side_do_not_collide(shared):
    roads = shared / "roads"
    imported = import_sumo(roads / "motorway.net.xml", [roads / "motorway.rou.xml"])
    imported.document["settings"] = {"duration": 62}
    assert summarise(run_coordinated(imported.checked()))["verdict"]["status"] == "safe"
