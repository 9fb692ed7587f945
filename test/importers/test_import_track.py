import random

import numpy as np
import pytest
from scipy.spatial import KDTree

from cav_corridor_ros import cli
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers import track_shape
from cav_corridor_ros.importers.track import import_track
from cav_corridor_ros.road.network import ZoneKind
from cav_corridor_ros.road.path import distances_along
from cav_corridor_ros.scenario.presets import vehicle_types

ANGLES = np.linspace(0, 2 * np.pi, 120, endpoint=False)
OVAL = np.column_stack([5 * np.cos(ANGLES), 4 * np.sin(ANGLES)]).round(4)


def table(row="{x},{y}", header="", points=OVAL):
    rows = [
        row.format(x=x, y=y, s=round(s, 3), v=round(3 + np.sin(7 * s), 3), i=i, mm=(1000 * x, 1000 * y))
        for i, ((x, y), s) in enumerate(zip(points, distances_along(points), strict=True))
    ]
    return header + "\n".join(rows) + "\n"


@pytest.fixture
def read(tmp_path):
    def read(text, vehicles=1, **options):
        (tmp_path / "track.csv").write_text(text, encoding="utf-8")
        return import_track(tmp_path / "track.csv", vehicles=vehicles, **options)

    return read


def points_of(imported):
    return np.array(imported.document["lanes"]["track"]["points"])


FORMS = {
    "bare": table(),
    "with speeds": table("{x},{y},{v}"),
    "centreline": table("{x}, {y}, 1.1, 1.1", "# x_m, y_m, w_tr_right_m, w_tr_left_m\n"),
    "raceline": table("{s}; {x}; {y}; {v}", "# 7daf\n# s_m; x_m; y_m; vx_mps\n"),
    "raceline without header": table("{s};{x};{y};{v}"),
    "row numbers": table("{i},{x},{y}"),
    "pandas": table("{i},{x},{y}", ",x,y\n"),
    "pandas without names": table("{i},{x},{y}", ",0,1\n"),
    "pandas without names or index": table("{x},{y},{v}", "0,1,2\n"),
    "names of several words": table("{y},{x}", "Y Value,X Value\n"),
    "units in words": table("{mm[0]},{mm[1]}", "x in mm,y in mm\n"),
    "a row of units": table("{i};{mm[0]};{mm[1]}", "n;x;y\n;[mm];[mm]\n"),
    "an empty last column": table("{v},{x},{y},", "v,x,y,remark\n"),
    "a title with a comma": table(header="Floor 5, east wing\n"),
    "pasted from Markdown": table(header="```csv\n") + "```\n",
    "decimal commas": table("{x};{y};{v}", "sep=;\nX;Y;V\n").replace(".", ","),
    "quoted decimal commas": table('"{x}","{y}"').replace(".", ","),
    "spaces and decimal commas": table("  {x}   {y}").replace(".", ","),
    "reordered": table("{v}\t{y}\t{x}", "Speed\tY [m]\tX [m]\n"),
    "title and blank rows": table("{x},{y},,\n,,,\n", "Floor 5, 2024\n\nx,y,,\n"),
    "exported topic": table("{x},{y},0", "pose.position.x,pose.position.y,pose.orientation.x\n"),
    "millimetres": table("{mm[0]},{mm[1]}", "x_mm,y_mm\n"),
    "comments": table("{x},{y} # left\n#####\n#1,2"),
    "repeated points": table(points=np.repeat(OVAL, 2, axis=0)),
    "first point again": table(points=np.vstack([OVAL, OVAL[:1]])),
    "a lap and a half": table(points=np.vstack([OVAL, OVAL[:60]])),
    "three laps": table(points=np.tile(OVAL, (3, 1))),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_track(read, form):
    assert points_of(read(FORMS[form])) == pytest.approx(OVAL)


MISTAKES = {
    "commas may mark decimals": table().replace(".", ","),
    "header has 2 columns": table(header="x,y\n").replace(".", ","),
    "names no x and y": table(header="lat,lon\n"),
    "line 1: the header names no x and y that we know": table("{y},{x}", "y in feet,x in feet\n"),
    "line 2: 'ft' is not m, cm or mm": table(header="x,y\nft,ft\n"),
    "more words than the rows": table("{x} {y} {v}", "# columns: x y v\n"),
    "line 2: 2 columns.*if line 1 is a title": table("{x} {y}", "Track 2 lap 1\n"),
    "line 2: 'x,y'.*if line 1 is a title": table(header="2024,5\nx,y\n"),
    "columns 2 and 3 look more like": table("{v},{x},{y}"),
    "line 121: 'nan' in column 1": table("{x},{y},{v}") + "nan,1,1\n",
    "line 121: 'stop' is not a row": table() + "stop\n",
    "line 2: '#N/A' in column 1": table("{x},{y},{v}", "x,y,v\n#N/A,1,1\n"),
    "give --open": table(points=OVAL[:90]),
    "--scale": table("{mm[0]},{mm[1]}", points=2 * OVAL),
    "too tight": table(points=np.vstack([OVAL[:30], [[0, 9]], OVAL[31:]])),
    "no rows of numbers": "x,y\n",
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_what_cannot_be_read_safely_is_refused_with_its_cause(read, cause):
    with pytest.raises(InputError, match=f"track.csv.*{cause}"):
        read(MISTAKES[cause])


def test_options_settle_what_the_file_leaves_open(read):
    assert points_of(read(table("{v},{mm[1]},{mm[0]}"), columns=(2, 1), scale=0.001)) == pytest.approx(OVAL)
    corridor = read(table(points=OVAL[:90]), closed=False, vehicles=2).checked().corridor
    assert not corridor.road.routes["track"].closed


def test_a_loop_left_slightly_open_is_closed_with_a_note(read):
    imported = read(table(points=OVAL[:-3]))
    assert imported.checked().corridor.road.routes["track"].closed
    assert "open by 0.84 m" in imported.notes[-1]


def test_a_noisy_line_is_eased_until_the_car_can_steer_it(read):
    noisy = OVAL + np.random.default_rng(1).normal(0, 0.05, OVAL.shape)
    imported = read(table(points=noisy))
    imported.checked()
    assert "eased" in imported.notes[-1]
    assert KDTree(OVAL).query(points_of(imported))[0].max() < 0.2


def test_a_self_crossing_is_an_intersection_and_no_car_starts_in_it(read):
    eight = np.column_stack([9 * np.sin(ANGLES), 4 * np.sin(2 * ANGLES)])
    corridor = read(table(points=eight), vehicles=4).checked().corridor
    (course,) = corridor.layout.courses
    passages = corridor.layout.passages(course, 5, course.length + 5)
    assert [(passage.zone, passage.kind) for passage in passages] == [
        ("intersection_1", ZoneKind.INTERSECTION)
    ] * 2
    assert not any(corridor.layout.junctions(course, car.start, car.start + 2) for car in corridor.cars)
    with pytest.raises(InputError, match="has room for"):
        read(table(points=eight), vehicles=50)


@pytest.mark.parametrize(("name", "length"), [("e7_floor5", 62.2), ("example_waypoints", 156.4)])
def test_real_tracks_import(shared, name, length):
    corridor = import_track(shared / f"data/tracks/{name}.csv", vehicles=3).checked().corridor
    assert [corridor.course(car).length for car in corridor.cars] == pytest.approx([length] * 3, abs=0.2)


def test_an_edited_scenario_is_not_overwritten_unasked(tmp_path):
    (tmp_path / "track.csv").write_text(table())
    out = tmp_path / "track.yaml"
    command = ["import-track", str(tmp_path / "track.csv"), "-o", str(out)]
    assert cli.main(command) == cli.main([*command, "--vehicles", "2"]) == 0
    out.write_text(edited := out.read_text().replace("speed_limit: 2", "speed_limit: 1"))
    assert cli.main(command) == 2
    assert out.read_text() == edited
    assert cli.main([*command, "--overwrite"]) == 0


def test_a_damaged_track_imports_or_is_refused_but_never_crashes(read):
    chance, refusals = random.Random(1), 0
    for _ in range(30):
        text = chance.choice(list(FORMS.values()))
        at = chance.randrange(len(text))
        junk = chance.choice(["", "\n", ",", ";", '"', "e999", "#", "nan", "-"])
        try:
            read(text[:at] + junk + text[at + chance.choice([0, 1, 10_000]) :])
        except InputError as error:
            assert "track.csv" in str(error)
            refusals += 1
    assert 5 < refusals < 30


def test_a_point_that_lost_its_decimal_mark_is_refused_without_a_long_search(monkeypatch):
    rounds, eased = [], track_shape._eased
    monkeypatch.setattr(track_shape, "_eased", lambda *a, **k: rounds.append(1) or eased(*a, **k))
    with pytest.raises(InputError, match="too tight"):
        points = np.vstack([OVAL[:30], [[0, 159]], OVAL[31:]])
        track_shape.steerable(points, True, vehicle_types({})["f1tenth"], "track.csv", [])
    assert len(rounds) < track_shape._EASING_ROUNDS / 2
