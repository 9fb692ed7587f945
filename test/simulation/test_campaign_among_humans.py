import pytest


def among_humans(campaign, seed, faults, folder):
    pytest.importorskip("libsumo")
    (result,) = campaign.Campaign(folder).carry_out([campaign.Trial(seed, tuple(faults.split()), mixed=True)])
    return result


AMONG_HUMANS = {
    212: "a car, a van and a bus would each wait for the next",
    2285: "a human and a car that has stood inside a junction set off together",
    2797: "a car sets off across a human who has begun to turn",
    2837: "two buses that have starved would enter together",
    3076: "a held car's clock is set forward, which is no reason to probe less often",
    4262: "a car that has slowed for a human speeds up as they turn across it",
    7794: "a car that has stood in a lane change pulls out before a bus",
    50235: "a human sets off across a car that can still stop short of their lane",
    50379: "a bus waits so far from its signal that no promised green is long enough",
    100007: "a follower passes the place where a silent leader was last seen",
    100055: "a human changes into the lane that our tail still covers",
    100063: "a lane change spills into a junction",
    200010: "three cars wait inside each other's conflicts",
    200015: "a bus cuts a corner",
    200055: "noise puts a waiting bus past its stop line",
    200066: "a car that cannot steer has a noisy pose",
    200084: "a human changes into our clearance while the coordinator is down",
    300055: "a human follows a bus that has cut a corner",
    310020: "a car needs room for what it may have driven unseen",
    310062: "two signals in a row are never green together",
    2000331: "a noisy pose is frozen from the entry, and teaches a false skew",
    2000369: "a waiting car's claim reaches just into a conflict",
    2000425: "a stalled car moves off while a human drives round it",
    2000427: "a street between two signals has room for one car each way",
    2000490: "a human takes the entry while our clearance is on its way",
    2000950: "a human slides past the stand-in of a car that changes lanes",
    2000293: "a human's bus and a van of ours enter at one moment",
    4000111: "a car draws level with one that may have driven on unseen",
    4100228: "noise that is not yet measured makes a car seem to travel aslant",
    4100305: "a human's bus stands where ours must swing, and waits for it",
}


@pytest.mark.parametrize("seed", AMONG_HUMANS, ids=AMONG_HUMANS.values())
def test_what_the_campaign_found_among_humans_stays_mended(campaign, seed, tmp_path):
    pytest.importorskip("libsumo")
    runs = campaign.Campaign(tmp_path)
    (result,) = runs.carry_out([runs.drawn(seed, mixed=True)])
    assert result.vehicles > 5 and not result.failure


LOCKS_WITH_A_HUMANS_CONTACT = {
    "a human inside a junction waits for a car that holds back": (
        4100128,
        "loss=0.59 noise=0.264 freeze=22.6:13.9",
    ),
    "a ring of waits runs through a human who stands in a turn's sweep": (
        20327,
        "coordinator=10.5:20.3 clock=9.5:4.0 silent=22.6:1.6 stall=5.7:2.6 noise=0.225 silent=25.1:3.7 "
        "delay=0.27",
    ),
}


@pytest.mark.parametrize(
    ("seed", "faults"), LOCKS_WITH_A_HUMANS_CONTACT.values(), ids=LOCKS_WITH_A_HUMANS_CONTACT
)
def test_traffic_does_not_lock_in_runs_where_a_human_also_makes_a_contact(campaign, seed, faults, tmp_path):
    result = among_humans(campaign, seed, faults, tmp_path)
    assert result.vehicles > 5 and not result.failed


SEARCHED_AMONG_HUMANS = {
    "a human takes a place in a ring of our queues": (20938, "noise=0.013 jump=4.0:2.4"),
    "two of SUMO's drivers wait for each other inside a junction": (
        20634,
        "stall=9.8:10.1 silent=19.1:6.0 creep=21.1:6.6 noise=0.101 silent=23.5:7.3",
    ),
    "a van follows a bus, which must wait further back, into a short street": (
        61064,
        "silent=5.7:11.3 loss=0.52 blind=23.0:2.6 frame=10.6:1.9",
    ),
    "two buses rest short of their clearances, and so in each other's way": (
        20241,
        "silent=24.0:7.3 delay=0.00 noise=0.208 coordinator=10.8:24.8 frame=8.0:0.9 repeat=0.03",
    ),
    "a car holds back for room that only its going on can make": (
        50372,
        "jump=3.2:0.6 coordinator=19.1:27.7 blind=15.9:2.7 stall=15.9:8.4 stall=22.4:3.3 stale=10.0:5.7 "
        "pause=19.2:5.9",
    ),
    "a car would stop short of its queue, with its tail in the junction": (
        50283,
        "silent=9.6:5.6 clock=5.9:271.5 coordinator=9.5:12.5 loss=0.56",
    ),
    "a slow car would cross a junction blind, into a human who has changed lanes": (
        51120,
        "silent=11.8:2.2 coordinator=23.5:34.5 jump=20.6:1.4 delay=0.48 repeat=0.22",
    ),
    "a car that was held at the edge of a merge creeps into a human's way": (
        50295,
        "coordinator=12.1:17.1 delay=0.23 stall=12.9:11.9 clock=17.3:-49.9 stale=3.6:0.4 noise=0.019",
    ),
}


@pytest.mark.parametrize(("seed", "faults"), SEARCHED_AMONG_HUMANS.values(), ids=SEARCHED_AMONG_HUMANS)
def test_what_the_search_found_among_humans_stays_mended(campaign, seed, faults, tmp_path):
    result = among_humans(campaign, seed, faults, tmp_path)
    assert result.vehicles > 5 and not result.failure


STILL_FAIL_AMONG_HUMANS = {
    "a human's bus creeps over its line into the side of a turning car": (
        50263,
        "jump=16.7:2.7 pause=18.0:0.5",
    ),
    "a human's bus turns across a car that sets off at a green": (
        50103,
        "coordinator=5.1:17.1 stall=32.3:10.0 silent=19.3:1.4 noise=0.131 stall=11.4:4.0 stale=10.4:1.4 "
        "heading=8.6:4.1 freeze=36.5:7.2",
    ),
    "a human puts their nose into the way of a car that is in theirs": (
        2000173,
        "freeze=1.0:0.8 heading=10.2:3.0 repeat=0.02",
    ),
    "humans stand in the junctions at both ends of a street": (
        51052,
        "noise=0.169 silent=24.3:10.4 frame=92.8:2.5 jump=5.2:7.1",
    ),
}


@pytest.mark.xfail(strict=True, reason="a known limit: see docs/mixed-traffic.md")
@pytest.mark.parametrize(("seed", "faults"), STILL_FAIL_AMONG_HUMANS.values(), ids=STILL_FAIL_AMONG_HUMANS)
def test_what_the_campaign_still_finds_among_humans(campaign, seed, faults, tmp_path):
    assert not among_humans(campaign, seed, faults, tmp_path).failure
