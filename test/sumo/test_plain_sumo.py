"""The baseline is what the `sumo` program makes of the user's own files, trip by trip."""

import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.importers.sumo import import_sumo
from cav_corridor_ros.inputs import bundled
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.sumo import require
from cav_corridor_ros.sumo.baseline import run_baseline

PETROL = 742  # mg/mL
STUDY = """
<vType id="car" length="4.5" width="1.8" minGap="2" tau="1.2" accel="2" decel="3" speedDev="0"/>
<route id="corridor" edges="ramp weave joined slow after_slow link ring_ws ring_se street street_exit"/>
<route id="highway" edges="highway weave joined slow after_slow highway_exit"/>
<route id="roundabout" edges="north ring_nw ring_ws south"/>
<route id="southbound" edges="cross_sb_in cross_sb_out"/>
<route id="northbound" edges="cross_nb_in cross_nb_out"/>
"""
TOWN_TYPES = """
<vType id="car" sigma="0.9" speedFactor="normc(1.1,0.2,0.6,1.6)" lcSpeedGain="5"/>
<vType id="calm" carFollowModel="IDM" speedDev="0.05" delta="2" emissionClass="HBEFA3/PC_G_EU4"/>
<vType id="van" vClass="delivery" emissionClass="HBEFA3/LDV_G_EU4"><carFollowing-W99 cc1="1.5"/></vType>
"""
TOWN_SIGNAL = """<additional><tlLogic id="A0" type="static" programID="mine" offset="7">
<phase duration="9" state="GGGgrrrrGGGgrrrr"/><phase duration="4" state="yyyyrrrryyyyrrrr"/>
<phase duration="21" state="rrrrGGGgrrrrGGGg"/><phase duration="4" state="rrrryyyyrrrryyyy"/>
</tlLogic></additional>"""
DEPARTURES = (
    "",
    'departLane="1" departSpeed="max"',
    'departLane="random" departSpeed="3" departPos="20"',
    'departLane="0" departPos="random" departSpeed="0" arrivalPos="60"',
    'departLane="best" departSpeed="desired" speedFactor="0.8"',
)


def run(program, options, folder):
    binary = Path(require("sumo").SUMO_HOME, "bin", program)
    subprocess.run([binary, "-X", "never", *options.split()], cwd=folder, check=True, capture_output=True)


def assert_same_trips(scenario, files, folder):
    outputs = "--tripinfo-output trips.xml --device.emissions.probability 1"
    run("sumo", f"{files} --step-length 0.1 --seed {scenario.seed} {outputs}", folder)
    trips = {trip.get("id"): trip for trip in ElementTree.parse(folder / "trips.xml").iter("tripinfo")}
    ours = summarise(run_baseline(scenario))["vehicles"]
    assert len(trips) > 20 and trips.keys() == ours.keys()
    for name, trip in trips.items():
        wait, fuel = float(trip.get("departDelay")), float(trip[0].get("fuel_abs")) / PETROL
        assert ours[name]["travel_s"] == pytest.approx(float(trip.get("duration")) + wait, abs=0.15)
        # SUMO counts no fuel for the wait. An engine idles on between a quarter and two millilitres a second.
        last_step = 0.4  # mL; SUMO takes a car away before we can read what it burnt in that step
        assert 0.25 * wait - last_step < ours[name]["sumo_fuel_ml"] - fuel < 2 * wait + 0.01
    return max(vehicle["wait_s"] for vehicle in ours.values())


def test_on_the_study_corridor(tmp_path):
    scenario = load_scenario("study-medium", duration=60)
    vehicles = "".join(
        f'<vehicle id="{car.name}" type="car" route="{car.route}" depart="{car.arrival}" '
        f'departSpeed="{16 if car.route == "corridor" else "speedLimit"}"/>'
        for car in scenario.corridor.cars
    )
    (tmp_path / "rou.xml").write_text(f"<routes>{STUDY}{vehicles}</routes>")
    (tmp_path / "net.xml").write_bytes(bundled("scenarios", "study.net.xml").read_bytes())
    assert_same_trips(scenario, "-n net.xml -r rou.xml", tmp_path)


def test_on_an_import_with_two_lanes_and_its_own_types_departures_and_signal(tmp_path):
    grid = "--grid --grid.number 1 --grid.attach-length 120 -L 2 --no-turnarounds -j traffic_light"
    run("netgenerate", f"{grid} -o net.xml", tmp_path)
    ends = [("left0A0", "A0top0"), ("left0A0", "A0right0"), ("top0A0", "A0bottom0"), ("top0A0", "A0left0")]
    trips = "".join(
        f'<trip id="t{n}" type="{("car", "calm", "van")[n % 3]}" from="{ends[n % 4][0]}" '
        f'to="{ends[n % 4][1]}" depart="{n * 0.6:.1f}" {DEPARTURES[n % 5]}/>'
        for n in range(40)
    )
    (tmp_path / "rou.xml").write_text(f"<routes>{TOWN_TYPES}{trips}</routes>")
    (tmp_path / "add.xml").write_text(TOWN_SIGNAL)
    scenario = import_sumo(tmp_path / "net.xml", [tmp_path / "add.xml", tmp_path / "rou.xml"]).checked()
    longest_wait = assert_same_trips(scenario, "-n net.xml -a add.xml -r rou.xml", tmp_path)
    assert longest_wait > 5
