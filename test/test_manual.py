"""The manual's links lead somewhere, and its commands run."""

import math
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from PIL import Image, ImageDraw

from cav_corridor_ros.cli import _parse, main
from cav_corridor_ros.simulation.faults import FORMS
from cav_corridor_ros.vehicle.command import Reason

CHECKOUT = Path(__file__).parents[1]
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]
CUT_SHORT = {
    "simulate": ["--duration", "10"],
    "compare": ["--duration", "8"],
    "sweep": ["--duration", "8", "--seeds", "1"],
}
REDIRECT_OR_COMMENT = re.compile(r"\s+[>#].*")
TOWN_DEMAND = """<routes>
  <route id="north" edges="cross_nb_in cross_nb_out"/> <route id="east" edges="street street_exit"/>
  <vehicle id="early" route="north" depart="0"/>
  <vehicle id="a" route="north" depart="25210"/> <vehicle id="b" route="east" depart="25220"/>
</routes>"""
TOWN_CONFIGURATION = """<configuration>
  <input><net-file value="town.net.xml"/><route-files value="town.rou.xml"/></input>
</configuration>"""


def read(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", read(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_within_the_project_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / path if path else page
        assert target.is_file(), path  # the site cannot link to a folder
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in read(PAGES[0])] == []


def script(page):
    return "".join(re.findall(r"```(?:sh|console|text)\n(.*?)```", read(page), re.DOTALL))


def commands(page):
    lines = re.findall(r"(?:^|[ /])cav-corridor (.*)", script(page), re.MULTILINE)
    return [shlex.split(REDIRECT_OR_COMMENT.sub("", line)) for line in lines]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_flag_script_launch_file_and_make_target_exists(page):
    for command in commands(page):
        _parse(command)
    text = read(page)
    files = re.findall(r"python3? ([\w/]+\.py)", text)
    files += [f"launch/{name}" for name in re.findall(r"cav_corridor_ros ([a-z]\w+\.launch\.py)", text)]
    assert [file for file in files if not (CHECKOUT / file).is_file()] == []
    targets = re.findall(r"^([\w-]+):", read(CHECKOUT / "Makefile"), re.MULTILINE)
    assert set(re.findall(r"(?:^|`)make ([a-z-]+)(?:`|$|  )", text, re.MULTILINE)) <= set(targets)


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    """A clone's examples, and the files that the manual expects its reader to bring."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(CHECKOUT / "examples", "examples")
    turns = [math.tau * step / 60 for step in range(60)]
    Path("raceline.csv").write_text("".join(f"{4 * math.cos(t)},{3 * math.sin(t)}\n" for t in turns))
    grid = Image.new("L", (100, 100))
    ImageDraw.Draw(grid).ellipse((5, 5, 95, 95), outline=254, width=15)
    grid.save("map.pgm")
    Path("map.yaml").write_text("{image: map.pgm, resolution: 0.1, origin: [0, 0, 0]}")
    shutil.copy(CHECKOUT / "config/scenarios/study.net.xml", "town.net.xml")
    Path("town.rou.xml").write_text(TOWN_DEMAND)
    Path("town.sumocfg").write_text(TOWN_CONFIGURATION)
    shutil.copy(CHECKOUT / "test/released/problems.yaml", "problems.yaml")


def needs_a_graph_or_a_cluster(command):
    return command[0] == "run" or "--cluster" in command


# The other pages' commands need a live graph or its bag, or a long study, and are tested beside those.
@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        *(
            f"docs/{page}.md"
            for page in ("first-scenario", "importing", "planner", "python", "safety", "studies")
        ),
    ],
)
@pytest.mark.usefixtures("readers_folder")
def test_the_documented_commands_run_when_cut_short(name, monkeypatch, request):
    page = CHECKOUT / name
    for file, text in re.findall(
        r"```(?:yaml|python)\n# (\S+\.(?:yaml|py))\n(.*?)```", read(page), re.DOTALL
    ):
        Path(file).write_text(text)
    monkeypatch.syspath_prepend(Path.cwd())
    request.addfinalizer(lambda: sys.modules.pop("my_rules", None))  # other tests write one too
    runnable = [command for command in commands(page) if not needs_a_graph_or_a_cluster(command)]
    assert runnable
    if {"compare", "sweep", "import-map"} & {command[0] for command in runnable}:
        pytest.importorskip("libsumo")
    for command in runnable:
        assert main([*command, *CUT_SHORT.get(command[0], [])]) == 0, command
        if "--out" in command:
            folder = Path(command[command.index("--out") + 1])
            assert list(folder.rglob("results.csv" if command[0] == "sweep" else "report.html"))
            assert (folder / "humans.png").exists() == (command[0] == "sweep" and "--humans" in command)


@pytest.mark.parametrize(
    ("command", "cure"),
    [
        ("import-map raceline.csv -o new.yaml", "`import-track`"),
        ("import-map town.sumocfg -o new.yaml", "`import-sumo`"),
        ("check map.yaml", "`import-map`"),
        ("check examples/district.osm", "`import-map`"),
    ],
)
@pytest.mark.usefixtures("readers_folder")
def test_a_map_given_to_the_wrong_command_is_sent_to_the_right_one(command, cure, capsys):
    assert main(command.split()) == 2
    assert cure in capsys.readouterr().err


def test_the_manual_lists_every_fault_and_every_reason_of_the_guard():
    page = read(CHECKOUT / "docs/safety.md")
    named = [f"`{reason.value}`" for reason in Reason if reason.value] + [f"`{kind}=" for kind in FORMS]
    assert [name for name in named if name not in page] == []
