"""What a sweep over the share of humans shows: the curves of fuel and time, and how the vehicles behaved."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from cav_corridor_ros.study.grid import Case, Setting
from cav_corridor_ros.study.runs import Figures, Outcome
from cav_corridor_ros.study.statistics import estimate
from cav_corridor_ros.study.tables import aligned, label

CURVES = {
    "all": ("all vehicles", "#222222"),
    "human": ("humans", "#d55e00"),
    "automated": ("automated", "#0072b2"),
}
PANELS = {"fuel_ml": "Fuel per vehicle, mL", "travel_s": "Travel time, s"}
CAPTION = "Bars are 95% intervals over seeds. At 100%, the scheduler replaces signals and give-way rules."
MOST_ROWS = 12
COUNTED = {
    "contacts_with_automated": "contacts, ours",
    "contacts_among_humans": "contacts, two humans",
    "red_lights_automated": "red lights, ours",
    "emergency_braking_human": "humans brake hard",
    "emergency_braking_forced": "of those, behind ours",
}


def _finished(cases: Sequence[Case], outcomes: Mapping[str, Outcome]) -> Iterator[tuple[Case, Figures]]:
    return ((case, figures) for case in cases if (figures := outcomes[case.ours.key].figures))


def draw_shares(path: Path, cases: Sequence[Case], outcomes: Mapping[str, Outcome]) -> None:
    """A row of panels for each setting of whatever else was varied. Bars are 95% intervals over seeds."""
    samples: dict[Setting, dict[tuple[str, str], dict[float, list[float]]]] = {}
    for case, figures in _finished(cases, outcomes):
        others = tuple(part for part in case.setting if part[0] != "humans")
        automated = round(100 * (1 - float(str(dict(case.setting)["humans"]))), 6)
        groups = {"all": figures["all"], **figures.get("by_driver", {"automated": figures["all"]})}
        row = samples.setdefault(others, defaultdict(lambda: defaultdict(list)))
        for driver, group in groups.items():
            for key in PANELS:
                row[driver, key][automated].append(group[key])
    rows = list(samples.items())[:MOST_ROWS]
    figure = Figure(figsize=(10, 3.6 * len(rows)), layout="constrained")
    for (setting, row), panels in zip(rows, figure.subplots(len(rows), 2, squeeze=False), strict=True):
        for (key, title), panel in zip(PANELS.items(), panels, strict=True):
            for shift, (driver, (name, colour)) in zip((0, -1, 1), CURVES.items(), strict=True):
                points = [
                    (share + shift, estimate(values)) for share, values in sorted(row[driver, key].items())
                ]
                panel.errorbar(
                    [share for share, _ in points],
                    [point.mean for _, point in points],
                    [point.half_width or 0.0 for _, point in points],
                    fmt="o-" if driver == "all" else ".--",
                    color=colour,
                    linewidth=2 if driver == "all" else 1,
                    capsize=2,
                    label=name,
                )
            panel.set(xlabel="Automated vehicles, %", ylabel=title, xticks=sorted(row["all", key]))
            panel.grid(alpha=0.3)
        panels[0].set_title(label(setting).replace("$", r"\$"), loc="left", fontsize=10)
        panels[0].legend(frameon=False)
    figure.supxlabel(CAPTION, fontsize=9)
    figure.savefig(path, dpi=110)


def describe_conduct(cases: Sequence[Case], outcomes: Mapping[str, Outcome]) -> str:
    """Totals over all seeds, for each setting."""
    totals: dict[Setting, Counter[str]] = {}
    for case, figures in _finished(cases, outcomes):
        verdict = figures["verdict"]
        counts = figures.get("conduct") or {"contacts_with_automated": len(verdict["overlaps"])}
        total = totals.setdefault(case.setting, Counter())
        total.update({key: count or 0 for key, count in counts.items()})
        total.update(
            seeds=1, vehicles=verdict["vehicles"], unfinished=verdict["vehicles"] - verdict["finished"]
        )
    columns = {"seeds": "seeds", "vehicles": "vehicles", "unfinished": "unfinished", **COUNTED}
    rows = [[label(setting), *(str(total[key]) for key in columns)] for setting, total in totals.items()]
    return aligned([["totals", *columns.values()], *rows])
