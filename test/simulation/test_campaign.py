import io

import pytest

from cav_corridor_ros.analysis.trajectories import write_trajectories
from cav_corridor_ros.inputs.yaml_writer import format_yaml
from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.simulation.faults import FORMS, parse_fault
from cav_corridor_ros.simulation.simulate import simulate


def touched_and_stuck(campaign, document, faults, guard=True):
    scenario = parse_scenario(format_yaml(document), source="a trial", overrides={"settings.guard": guard})
    log, table = simulate(scenario, [parse_fault(fault) for fault in faults]), io.StringIO()
    write_trajectories(table, log.tracks)
    closest = campaign.closest_call(table.getvalue().splitlines())
    return closest.room <= 0, len(log.finished) < len(scenario.corridor.cars)


def on_an_imperfect_plant(campaign, document, faults):
    errors = campaign.plant_errors(campaign.scale_of(document))
    return touched_and_stuck(campaign, document, [*faults, *errors])


def on_the_road_of(campaign, seed, faults, folder, **settings):
    pytest.importorskip("sumo")
    document = campaign.Campaign(folder).scenario(seed)
    document["settings"] |= settings
    return on_an_imperfect_plant(campaign, document, faults.split())


def on_a_drawn_road(campaign, seed, guard=True):
    document = campaign.random_scenario(seed)
    return touched_and_stuck(
        campaign, document, campaign.random_faults(seed, campaign.scale_of(document)), guard
    )


# The first seeds, and those that need each of the rarer defences.
@pytest.mark.parametrize(
    "seed", [*range(12), 35, 131, 145, 155, 232, 333, 341, 516, 822, 871, 914, 983, 1532]
)
def test_drawn_roads_have_no_contact_and_no_gridlock(campaign, seed):
    assert on_a_drawn_road(campaign, seed) == (False, False)


def test_without_the_guard_the_campaign_finds_collisions(campaign):
    assert any(on_a_drawn_road(campaign, seed, guard=False)[0] for seed in range(16))


@pytest.mark.parametrize("number", [0, 1, 4])
def test_imported_roads_change_lane_with_no_contact_and_no_gridlock(campaign, number):
    pytest.importorskip("sumo")
    document = campaign.imported_scenario(number)
    assert any(">" in lane for lane in document["lanes"])
    faults = ["stall=8:4", "loss=0.3", *campaign.plant_errors(1)]
    assert touched_and_stuck(campaign, document, faults) == (False, False)


FAILED_ONCE = {
    10: "a held car takes its heading for frozen",
    17: "a bus with weak steering leaves its lane",
    22: "a pose freezes at the entry, with skewed steering",
    53: "a clock pauses in a bend",
    149: "a creeping pose makes the heading seem frozen",
    175: "a paused clock is set back",
    321: "a pose that catches up looks like speed",
    325: "a clock is set forward, and the speed comes from poses",
    426: "a pose creeps in a tight bend",
    500: "a pose creeps, jumps and returns",
    553: "the first pose is late and frozen",
    639: "skewed steering brakes blind on a motorway",
    758: "an old report vouches for a leader's jump",
    1004: "a pose creeps from the entry",
    1068: "a frozen pose jumps and returns",
    1511: "a noisy heading freezes, and its noise dies away",
    2589: "the line of the next junction is a ring's last free place",
    3069: "a noisy pose creeps into a bend",
    10355: "a ring's last free place lies in another vehicle's long junction",
    20176: "a clock is set forward while the pose has jumped",
    21613: "a held car's pose leaps, which looks like speed, and then seems frozen for good",
    22437: "two doubts of one leap would put a car behind its follower",
    50725: "a pose jumps ahead while the car may still be behind an earlier leap",
    101674: "a clock pauses while its car brakes",
    101864: "a leader's pose has jumped when its follower first looks",
    101961: "a pose jumps while it is stale and its heading is frozen",
    110512: "planner and coordinator restart while the pose is in another frame",
    1000957: "a car is found a hair beyond the line that it waits at",
    1002168: "a creeping pose seems to keep up, and then returns",
    1002860: "a stalled car's pose creeps, jumps and returns short of its commands",
    3001126: "a standing car is booked to move up by a third of its length",
    3100881: "stop and go leaves a car so much unconfirmed that it cannot reach its parking place",
    3200700: "a heading freezes in a bend while the pose is known to creep",
    3500845: "a noisy heading freezes in a gentle bend",
}


@pytest.mark.parametrize("seed", FAILED_ONCE, ids=FAILED_ONCE.values())
def test_what_the_campaign_found(campaign, seed, tmp_path):
    pytest.importorskip("sumo")
    runs = campaign.Campaign(tmp_path)
    assert on_an_imperfect_plant(campaign, runs.scenario(seed), runs.drawn(seed).faults) == (False, False)


@pytest.mark.parametrize(
    ("seed", "faults"),
    [
        (2268, "restart=20.0:5.5 delay=0.16"),
        (2512, "noise=0.215 blind=5.4:0.4 stall=6.7:14.4 delay=0.11 jump=10.0:4.2 stale=10.0:2.4"),
        (369, "blind=8.3:2.6 loss=0.71 noise=0.287 creep=10.8:4.5 gain=0.05 lag=0.5 steering=0.1:0.003"),
        (
            369,
            "blind=8.3:2.6 clock=3.5:2.5 loss=0.71 noise=0.287 stall=27.8:0.4 creep=10.8:4.5 "
            "gain=0.05 lag=0.5 steering=0.1:0.003",
        ),
    ],
    ids=[
        "a planner dies at the end of its route",
        "a jumped pose has a frozen speed",
        "a car that seems out of its lane must probe",
        "a car that is really slow seems to creep",
    ],
)
def test_what_the_search_found_stays_mended(campaign, seed, faults, tmp_path):
    document = campaign.Campaign(tmp_path).scenario(seed)
    assert touched_and_stuck(campaign, document, faults.split()) == (False, False)


LOOKS_SOUND = {
    "a noisy pose freezes in a tight bend": (
        20285,
        "stall=12.4:13.1 noise=0.239 freeze=0.0:8.7 stall=23.0:4.2 delay=0.12 freeze=25.5:4.9",
    ),
    "a noisy pose that has just frozen confirms a stretch": (3041, "noise=0.239 stale=18.2:5.8"),
    "a noisy pose freezes as its car sets off in a bend": (4943, "noise=0.269 stall=4.9:0.4 stale=15.3:10.9"),
    "smoothing trails a noisy pose that stops creeping in a bend": (
        500,
        "coordinator=19.5:31.3 jump=20.4:5.7 noise=0.279 loss=0.24 frame=11.4:3.2 creep=8.5:7.2 "
        "frame=11.2:2.9 clock=6.5:-0.3",
    ),
    "smoothing trails a pose that stops creeping as its heading freezes": (
        3174,
        "freeze=19.0:8.3 heading=23.8:10.4 creep=17.3:6.5 frame=7.5:4.7",
    ),
    "a clock is set forward as a pose begins to creep": (
        3174,
        "freeze=1.0:7.4 heading=24.3:7.5 creep=16.4:7.3 frame=18.5:5.9 clock=22.7:8.9 freeze=0.0:8.1 "
        "stall=23.5:11.6 blind=7.3:2.3 clock=16.8:0.8",
    ),
    "a pose jumps about as far as its clock is set forward": (5860, "clock=3.4:1.5 jump=3.4:1.7"),
    "a car whose heading has frozen probes on from a place that noise has put too far back": (
        900428,
        "clock=7.9:2083.4 silent=8.2:2.8 blind=13.4:2.9 noise=0.292 freeze=0.0:13.1 heading=12.6:8.1 "
        "delay=0.32 repeat=0.06 freeze=16.7:10.1",
    ),
    "a noisy pose creeps in a tight bend": (3300143, "noise=0.274 coordinator=24.5:30.2 creep=23.9:5.8"),
    "noise hides that a car held in an S-bend has begun to move": (
        3000254,
        "stall=11.9:4.5 jump=16.1:4.5 noise=0.271 freeze=0.0:9.0",
    ),
    "a held car's pose jumps to where its commands put it": (
        20495,
        "jump=16.9:4.6 silent=11.7:6.9 coordinator=10.3:11.8 stall=3.3:1.6 clock=19.5:-500.4 repeat=0.04",
    ),
    "a car brakes blind from its entry, with a skew that it has not learned": (
        3900950,
        "loss=0.24 stall=16.4:4.1 blind=3.5:5.5 freeze=0.0:4.6 jump=5.8:4.9 pause=10.1:4.4",
    ),
    "a frozen pose wakes, and is frozen again a little short of the car": (
        1084,
        "freeze=13.7:8.9 delay=0.23 noise=0.012 jump=18.5:4.8 freeze=5.9:13.4",
    ),
    "two buses steer on noise, and swing their noses together": (
        2705,
        "noise=0.300 blind=20.9:1.1 freeze=62.8:14.9",
    ),
    "a noisy car is held through turns that cancel, and then seems to creep": (
        3901181,
        "stall=24.0:11.5 freeze=1.0:12.7 delay=0.12 heading=7.5:4.5 frame=3.6:3.8 noise=0.251",
    ),
    "noise makes the pose of a car that was held seem to creep": (
        128,
        "jump=7.0:2.4 blind=17.1:5.7 noise=0.276 freeze=22.9:5.0 stall=24.6:9.3 loss=0.05 jump=20.8:5.0",
    ),
    "a pose jumps just after its clock is set": (31562, "clock=24.3:998.3 jump=24.4:1.2"),
    "a pose creeps before its car's commands are known to have led too far": (
        31515,
        "silent=27.6:0.9 loss=0.88 stall=10.0:6.1 coordinator=10.4:24.2 creep=30.6:6.7 creep=22.1:10.3 "
        "freeze=0.5:10.3",
    ),
}


@pytest.mark.parametrize(("seed", "faults"), LOOKS_SOUND.values(), ids=LOOKS_SOUND)
def test_a_false_pose_that_looks_sound(campaign, seed, faults, tmp_path):
    assert on_the_road_of(campaign, seed, faults, tmp_path) == (False, False)


PILED_UP = {
    "a follower stops beyond a frozen pose": (3122, "freeze=4.3:1 freeze=2.7:7.3 creep=5.9:1.9 noise=0.026"),
    "a pose leaps part of the way": (3083, "freeze=9.3:2.8 creep=6.6:4.7 creep=7.2:1.7 noise=0.122"),
    "a heading freezes as a bend begins": (3079, "heading=5.7:1 creep=14.1:5.2 heading=11.9:5.6"),
    "a heading thaws on a straight": (3477, "heading=10.9:5.4 creep=14.7:2.9 heading=7.5:2.6"),
    "a pose returns with a frozen heading": (3747, "freeze=9.1:5.9 freeze=7.5:1.4 heading=7.6:4.7"),
    "two noisy cars stand and give way to each other": (
        5125,
        "stall=5.9:0.5 stall=3.1:0.2 stall=18.4:0.7 stall=21.4:0.2 stall=20.2:0.2 stall=15.8:0.6 noise=0.218",
    ),
    "a pose catches up from behind its follower": (31042, "freeze=9.4:3.0 freeze=13.8:2.4 noise=0.259"),
    "a braking car's pose jumps, is believed and returns": (30025, "stall=7.4:7.3 jump=7.9:5.5"),
    "a car with much unconfirmed stands at its route's end": (30045, "stall=8.3:3.2 jump=9.0:4.5"),
    "a fast car brakes unseen": (3507, "creep=4.3:6.9 freeze=9.9:1.2 creep=8.8:7.5"),
}


@pytest.mark.parametrize(("seed", "faults"), PILED_UP.values(), ids=PILED_UP)
def test_faults_on_top_of_one_another(campaign, seed, faults, tmp_path):
    assert on_the_road_of(campaign, seed, faults, tmp_path, duration=15) == (False, False)


AT_ONE_MOMENT = {
    "a planner restarts on a stale pose": (
        500777,
        "clock=7.7:-6756.0 repeat=0.48 stale=9.2:3.4 restart=7.1:3.3",
    ),
    "a stalled car's planner restarts on a stale pose": (
        501429,
        "loss=0.37 clock=7.8:1.1 stall=5.9:6.0 repeat=0.33 restart=5.7:3.9 stale=5.9:5.7",
    ),
    "a recall is restored with its old leaders": (501636, "coordinator=10.3:14.1 creep=8.9:5.6"),
    "a clock is set while a fast car's pose has jumped": (
        502018,
        "clock=9.0:394.7 silent=7.1:4.4 jump=8.9:6.0 repeat=0.41",
    ),
    "a creeping pose is lost, and returns short of the commands": (
        503336,
        "jump=6.9:5.9 clock=6.0:2.1 stall=3.8:7.8 blind=6.4:3.5 delay=0.20 creep=5.8:4.1 "
        "frame=6.3:4.8 repeat=0.18",
    ),
}


@pytest.mark.parametrize(("seed", "faults"), AT_ONE_MOMENT.values(), ids=AT_ONE_MOMENT)
def test_faults_that_strike_at_one_moment(campaign, seed, faults, tmp_path):
    assert on_the_road_of(campaign, seed, faults, tmp_path, duration=9) == (False, False)


def test_a_jam_of_cars_with_noisy_poses_is_given_up():
    road = """
    version: 1
    settings: {period: 0.1}
    lanes: {road: {points: [[0, 0], [300, 0]], speed: 10}}
    routes: {road: [road]}
    vehicles: {ada: {route: road, odometry_type: pose}, bob: {route: road, arrival: 3, odometry_type: pose}}
    """

    def give_up_in_time(snapshot):
        assert snapshot.t < 400

    # Steering this far askew puts a car out of its lane for good.
    faults = [parse_fault("noise=0.25"), parse_fault("steering=0:0.6")]
    log = simulate(parse_scenario(road, source="road"), faults, watcher=give_up_in_time)
    assert any("given up" in warning for warning in log.warnings)


def test_every_kind_of_fault_is_drawn(campaign):
    drawn = [f for seed in range(60) for f in campaign.random_faults(seed, 1) + campaign.further_faults(seed)]
    assert {parse_fault(fault).kind for fault in drawn + campaign.plant_errors(1)} == set(FORMS)


def test_a_campaign_searches_resumes_and_keeps_its_failures(campaign, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(campaign, "IMPORTED", 0)
    command = ["--mixed", "0", "--jobs", "1", "--out", str(tmp_path), "--runs"]
    assert campaign.main([*command, "4"]) == 0
    first = capsys.readouterr().out
    assert campaign.main([*command, "4"]) == 0
    again = capsys.readouterr().out
    assert again.count("0 runs to make") == 2 and first.splitlines()[-4:-1] == again.splitlines()[-4:-1]
    assert first.splitlines()[-3].split()[:3] == ["all", "searched", "1"]

    for file in (tmp_path / "closest").iterdir():
        file.write_text('{"version": 1, "figures": {"room": 0, "t": 1, "vehicles": []}}')
    assert campaign.main([*command, "3"]) == 1
    assert ["--fault" in file.read_text() for file in (tmp_path / "failures").iterdir()] == [True] * 3
