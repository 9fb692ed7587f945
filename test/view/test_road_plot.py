import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from cav_corridor_ros import cli


def test_check_draws_the_lanes_and_all_four_kinds_of_zone(tmp_path):
    file = tmp_path / "new" / "road.png"
    assert cli.main(["check", "demo", "--plot", str(file)]) == 0
    pixels = imread(file)[:-100, :, :3]  # without the legend
    for colour in ("#dddddd", "#e69f00", "#d55e00", "#cc79a7", "#009e73"):
        assert np.isclose(pixels, to_rgb(colour), atol=0.01).all(axis=2).sum() > 100, colour


def test_a_name_stays_text_and_an_unknown_format_is_refused(tmp_path, capsys):
    scenario = tmp_path / "s.yaml"
    scenario.write_text("version: 1\nextends: testbed\nname: '$\\frac$ <b>'\n")
    assert cli.main(["check", str(scenario), "--plot", str(tmp_path / "road.svg")]) == 0
    assert cli.main(["check", str(scenario), "--plot", str(scenario)]) == 2
    assert ".png, .svg, .pdf" in capsys.readouterr().err and "extends" in scenario.read_text()
