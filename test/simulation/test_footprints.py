"""How the campaign judges a run."""

import math

import pytest


@pytest.mark.parametrize(
    ("x", "y", "yaw", "room"),
    [(6, 0, 0, 0.5), (3.9, 1.9, 0, 0), (1, 2.1, math.pi, 2), (4, 0, math.pi / 2, 0.25), (-6, 0, math.pi, 2)],
    ids=["behind", "corners touch", "next lane", "crossing", "back to back"],
)
def test_room_is_how_far_a_vehicle_could_drive_on(campaign, x, y, yaw, room):
    rows = [f"{t},{pose},4,2" for t in (0, 1) for pose in ("a,0,0,0", f"b,{x},{y},{yaw}")]
    assert campaign.closest_call(["t,vehicle,x,y,yaw,length,width", *rows]).room == pytest.approx(room)


def test_only_a_contact_between_two_humans_does_not_count(campaign):
    def room(*drivers):
        rows = [f"{t},{name},0,0,0,4,2,{driver}" for t in (0, 1) for name, driver in enumerate(drivers)]
        return campaign.closest_call(["t,vehicle,x,y,yaw,length,width,driver", *rows]).room

    assert room("human", "automated") == 0 < room("human", "human")


def braking(start, speed, deceleration):
    return lambda t: start + speed * (t := min(t, speed / deceleration)) - deceleration * t**2 / 2


NORTH = math.pi / 2
# Our pose and the human's, by the time, and whether their contact is the human's doing.
CONTACTS = {
    "they run into ours, which stands": (lambda t: (50, 0, 0), lambda t: (10 * t, 0, 0), True),
    "they run into ours, which is slower": (lambda t: (30 + 4 * t, 0, 0), lambda t: (8 * t, 0, 0), True),
    "they run into the front of ours, which stands": (
        lambda t: (50, 0, math.pi),
        lambda t: (10 * t, 0, 0),
        True,
    ),
    "ours runs into them": (lambda t: (10 * t, 0, 0), lambda t: (50, 0, 0), False),
    "ours runs into them as they brake": (
        lambda t: (10 * t, 0, 0),
        lambda t: (braking(20, 10, 4)(t), 0, 0),
        False,
    ),
    "ours crosses just ahead of them": (
        lambda t: (0, 5 * t - 21, NORTH),
        lambda t: (10 * t - 45, 0, 0),
        False,
    ),
    "ours pulls out and stops": (
        lambda t: (0, braking(-32, 16, 4)(t), NORTH),
        lambda t: (10 * t - 45, 0, 0),
        False,
    ),
    "ours runs into their side": (lambda t: (0, 5 * t - 25, NORTH), lambda t: (10 * t - 43, 0, 0), False),
    "they meet head on": (lambda t: (5 * t, 0, 0), lambda t: (50 - 5 * t, 0, math.pi), False),
    "ours cuts in": (lambda t: (6 + 5 * t, max(3.2 - t, 0), 0), lambda t: (10 * t - 10, 0, 0), False),
    "they cut in too close": (lambda t: (10 * t, 0, 0), lambda t: (50, 3.2 * (t < 4), 0), True),
    "they cut in with room to spare": (lambda t: (10 * t, 0, 0), lambda t: (50, 3.2 * (t < 1), 0), False),
    "they move off into ours": (
        lambda t: (10 * t, 0, 0),
        lambda t: (50, -3.5 + max(t - 4, 0) ** 2, NORTH),
        True,
    ),
}


@pytest.mark.parametrize(("ours", "theirs", "by_human"), CONTACTS.values(), ids=CONTACTS)
def test_a_contact_is_ours_unless_the_human_broke_what_is_assumed(campaign, ours, theirs, by_human):
    rows = [
        ",".join(map(str, (step / 10, driver, *pose(step / 10), 4, 2, driver)))
        for step in range(90)
        for driver, pose in (("automated", ours), ("human", theirs))
    ]
    closest = campaign.closest_call(["t,vehicle,x,y,yaw,length,width,driver", *rows])
    assert (closest.room, closest.by_human) == (0, by_human)


def test_a_contact_that_a_human_made_hides_no_gridlock(campaign):
    contact = campaign.Closest(0.0, 1.0, ("ours", "theirs"), by_human=True)
    assert [campaign.failure_of(contact, stuck) for stuck in (False, True)] == [campaign.BY_HUMAN, "gridlock"]
