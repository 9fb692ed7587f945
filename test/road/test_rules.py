import pytest

from cav_corridor_ros.road.rules import Colour, Signal, Stage

SIGNAL = Signal(
    (("a",), ("b",)), (Stage(10, "Gr"), Stage(3, "yr"), Stage(20, "rG"), Stage(3, "ry")), offset=5
)


@pytest.mark.parametrize(
    ("t", "colour", "red_in", "green_in"),
    [(5, Colour.GREEN, 13, 36), (16, Colour.YELLOW, 2, 25), (18, Colour.RED, 0, 23), (4, Colour.RED, 0, 1)],
)
def test_a_fixed_program_tells_its_colour_and_what_follows(t, colour, red_in, green_in):
    light = SIGNAL.lights_at(t)[0]
    assert (light.colour, light.red_in, light.green_in, light.green_for) == (colour, red_in, green_in, 10)


def test_the_next_green_agrees_with_the_program():
    light = SIGNAL.lights_at(7.25)[1]
    for wait in range(100):
        first = next(
            n / 4 for n in range(4 * wait, 800) if SIGNAL.lights_at(7.25 + n / 4)[1].colour is Colour.GREEN
        )
        assert light.next_green(wait) == pytest.approx(first)


def test_groups_that_are_never_green_together_are_known():
    assert SIGNAL.go_together(0, 0)
    assert not SIGNAL.go_together(0, 1)
