"""The manual's links lead somewhere, and its commands run."""

import re
import shlex
from pathlib import Path

import pytest

from cav_corridor_ros.cli import main

CHECKOUT = Path(__file__).parents[1]
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]
CUT_SHORT = {
    "simulate": ["--duration", "10"],
    "compare": ["--duration", "8"],
    "sweep": ["--duration", "8", "--seeds", "1"],
}


def read(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", read(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_within_the_project_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in read(PAGES[0])] == []


# The commands of the other pages need a bag or a ROS graph, and are tested beside those.
@pytest.mark.parametrize("name", ["README.md", "docs/first-scenario.md", "docs/safety.md", "docs/studies.md"])
def test_the_documented_commands_run_when_cut_short(name, tmp_path, monkeypatch):
    text = read(CHECKOUT / name)
    monkeypatch.chdir(tmp_path)
    for file, scenario in re.findall(r"```yaml\n# (\S+\.yaml)\n(.*?)```", text, re.DOTALL):
        Path(file).write_text(scenario)
    script = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    commands = [shlex.split(line, comments=True) for line in re.findall(r"^cav-corridor (.*)", script, re.M)]
    assert commands
    for command in commands:
        if command[0] in ("compare", "sweep"):
            pytest.importorskip("libsumo")
        assert main([*command, *CUT_SHORT.get(command[0], [])]) == 0, command
        if "--out" in command:
            folder = Path(command[command.index("--out") + 1])
            assert list(folder.rglob("results.csv" if command[0] == "sweep" else "report.html"))
