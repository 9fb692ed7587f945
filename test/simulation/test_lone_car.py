import pytest

KEEPS_ITS_LANE = {
    3377: "its pose has jumped from the first, and only the heading can steer it",
    2027: "it has no position from the first",
    2823: "its first poses are in another frame",
    2710: "its pose creeps as it moves off from being held",
    5291: "it is let go, and its pose moves before its heading shows that it was held",
    4169: "a frozen heading thaws, which is no skew to learn",
    1004945: "its heading is frozen in a bend, and smoothing would carry its place out with it",
    1000476: "its noisy pose creeps in a bend, which takes metres to prove",
    1001727: "its noisy pose freezes before a bend, which takes metres to prove",
    1002311: "a frozen pose catches up with a car that has stalled, which is no creep",
}
FINISHES = {
    1000796: "doubt of a leap runs out during a probe, which is no travel for its heading to miss",
    9291: "it is held while it has no pose, and then seems to have stopped dead",
    13881: "a creeping pose leads it out of its lane, and then catches up",
    5946: "it brakes blind a little further than it reckons, after an old pose",
    1001404: "a leap and then a hold make a noisy heading seem frozen",
    1003059: "it is outside its lane before it knows its noise",
    1003583: "its first pose is false, but lies near where its commands put it",
}


@pytest.fixture
def lone_car(from_benchmarks):
    pytest.importorskip("sumo")
    return from_benchmarks("lone_car")


@pytest.mark.parametrize("seed", KEEPS_ITS_LANE, ids=KEEPS_ITS_LANE.values())
def test_a_lone_car_stays_out_of_the_next_lane(lone_car, seed, tmp_path):
    outcome = lone_car.trial(tmp_path, seed)
    assert outcome.finished and outcome.off_path < lone_car.NEXT_LANE


@pytest.mark.parametrize("seed", FINISHES, ids=FINISHES.values())
def test_a_lone_car_drives_on_once_its_faults_end(lone_car, seed, tmp_path):
    assert lone_car.trial(tmp_path, seed).finished


AIMED = {
    "a car drives up to a pose that has jumped and frozen": (95, "freeze=7.1:6.4 jump=6.9:5.2 noise=0.053"),
    "a believed jump leaps on, and then back": (78, "creep=2.5:6.1 jump=3.1:5.6 noise=0.194"),
    "a frozen pose takes the speed away from a fast car's steering": (89, "stale=5.1:4.6 noise=0.279"),
    "a pose jumps as its clock is set": (98, "clock=3.1:42.9 jump=3.1:2.8"),
    "a pose jumps one step after its clock is set": (76, "clock=4.8:7.0 jump=4.9:5.2"),
    "a bus falls behind its commands in a bend, as its heading shows": (23, "stale=6.6:1.4 stall=7.9:2.2"),
}


@pytest.mark.parametrize(("road", "faults"), AIMED.values(), ids=AIMED)
def test_faults_that_are_aimed_at_one_moment(lone_car, road, faults, tmp_path):
    outcome = lone_car.trial(tmp_path, road, faults.split())
    assert outcome.finished and outcome.off_path < lone_car.NEXT_LANE
