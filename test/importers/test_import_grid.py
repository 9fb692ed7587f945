import math

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import KDTree

from cav_corridor_ros import cli
from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.importers.grid_track import import_grid
from cav_corridor_ros.importers.occupancy import read_grid
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.simulation.simulate import simulate

KEYS = "image: {image}\nresolution: 0.05\norigin: [-1, -2, {yaw}]\nnegate: {negate}\nfree_thresh: 0.25\n"


def lab(blocked=False):
    """A corridor 1.8 m wide round a block, with a side room and a box in it. Rows count from the bottom."""
    cells = np.full((220, 320), 205, np.uint8)
    cells[18:182, 18:282] = 0
    cells[20:180, 20:280] = 254
    cells[56:144, 56:244] = 0
    cells[58:142, 58:242] = 205
    cells[180:215, 100:140] = 254
    cells[200:204, 118:122] = 0
    if blocked:
        cells[20:56, 150:153] = 0
    return cells


def saved(folder, cells, image="map.pgm", yaw=0, negate=0):
    Image.fromarray(cells[::-1]).save(folder / image)
    (folder / "map.yaml").write_text(KEYS.format(image=image, yaw=yaw, negate=negate))
    return folder / "map.yaml"


def line_of(imported):
    return np.array(imported.document["lanes"]["track"]["points"])


def test_four_cars_lap_clear_of_the_walls(tmp_path, capsys):
    assert cli.main(["import-map", str(saved(tmp_path, lab())), "-o", str(tmp_path / "lab.yaml")]) == 0
    assert "4 cars are made up" in capsys.readouterr().out
    log = simulate(load_scenario(tmp_path / "lab.yaml", duration=10))
    assert summarise(log)["verdict"]["safe"] and len(log.finished) == 4
    walls = KDTree((np.argwhere(lab() != 254)[:, ::-1] + 0.5) * 0.05 + [-1, -2])
    for track in log.tracks:
        assert walls.query(np.column_stack([track.x, track.y]))[0].min() > math.hypot(0.29, 0.155) + 0.12


def test_the_line_is_in_the_middle_and_in_the_maps_frame(tmp_path):
    line = line_of(import_grid(saved(tmp_path, lab()), 1))
    straight = line[(abs(line[:, 0] - 6.5) < 2) & (line[:, 1] < 2)]
    assert straight[:, 1] == pytest.approx(-2 + 38 * 0.05, abs=0.01)
    assert np.all(np.diff(straight[:, 0]) > 0)
    assert line[:, 1].max() < -2 + 162 * 0.05 + 0.25  # it does not wander into the side room

    turned = line_of(
        import_grid(saved(tmp_path, 255 - lab() // 254 * 254, "map.png", 0.7, 1), 1, reverse=True)
    )
    back = ((turned + np.array([1, 2])) @ [1, 1j]) * np.exp(-0.7j) - (1 + 2j)
    assert KDTree(line).query(np.column_stack([back.real, back.imag]))[0].max() < 0.06
    assert np.all(np.diff(back.real[(abs(back.real - 6.5) < 2) & (back.imag < 2)]) < 0)


def test_thin_walls_on_white_give_the_track_and_not_the_land_round_it(tmp_path):
    radius = np.hypot(*np.mgrid[-150:150, -150:150] + 0.5) * 0.05
    cells = np.where((abs(radius - 3) < 0.06) | (abs(radius - 4.6) < 0.06), 0, 255).astype(np.uint8)
    cells[[0, -1]] = cells[:, [0, -1]] = 0
    line = line_of(import_grid(saved(tmp_path, cells, "map.png"), 2))
    assert np.hypot(*(line - [6.5, 5.5]).T) == pytest.approx(3.8, abs=0.08)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("map.pgm", "gone.pgm", "'gone.pgm' cannot be read"),
        ("map.pgm", "map.yaml", "'map.yaml' cannot be read"),
        ("resolution", "size", "there is no `resolution`"),
        ("0.05", "0", "`resolution` has '0'"),
        ("0.05", "0.01", "no loop of free cells"),
        ("0.05", "0.018", "too narrow or too tight"),
        ("-2, 0", "-2", "`origin` is not a pose"),
        ("-2, 0", "-2, 90", "`origin` has '90'"),
    ],
)
def test_a_bad_map_is_refused_with_its_cause(tmp_path, capsys, old, new, message):
    file = saved(tmp_path, lab())
    file.write_text(file.read_text().replace(old, new))
    assert cli.main(["import-map", str(file), "-o", str(tmp_path / "out.yaml")]) == 2
    assert message in capsys.readouterr().err


def test_a_blocked_track_is_refused_and_the_map_is_never_overwritten(tmp_path, capsys):
    file = str(saved(tmp_path, lab(blocked=True)))
    assert cli.main(["import-map", file, "-o", str(tmp_path / "out.yaml")]) == 2
    assert cli.main(["import-map", file, "-o", file, "--overwrite"]) == 2
    assert "the map itself" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "length"), [("levine", 63), ("Spielberg_map", 340)])
def test_public_maps(shared, name, length):
    corridor = import_grid(shared / f"data/maps/{name}.yaml", 4).checked().corridor
    assert corridor.course(corridor.cars[0]).length == pytest.approx(length, rel=0.03)


@pytest.mark.parametrize(
    ("image", "convert"),
    [
        *((f"map.{suffix}", np.asarray) for suffix in ("gif", "tga", "bmp")),
        ("map.png", lambda cells: np.dstack([cells] * 3)),
        ("map.png", lambda cells: cells.astype(np.uint16) * 256),
        ("map.png", lambda cells: cells.astype(np.uint16) * 257),
        ("map.tif", lambda cells: cells.astype(np.int32)),
        ("map.tif", lambda cells: cells.astype(np.float32) / 255),
    ],
)
def test_every_image_type_gives_the_same_free_cells(tmp_path, image, convert):
    assert np.array_equal(read_grid(saved(tmp_path, convert(lab()), image)).free, lab() == 254)


@pytest.mark.parametrize("name", ["MAP.pgm", "/home/someone/Map.PGM", "C:\\maps\\map.pgm"])
def test_an_image_named_as_on_another_computer(tmp_path, name):
    file = saved(tmp_path, lab())
    file.write_text(file.read_text().replace("map.pgm", name))
    assert np.array_equal(read_grid(file).free, lab() == 254)
