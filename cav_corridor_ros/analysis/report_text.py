"""The part of the report that reads without its scripts: the verdict, and the table of routes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape

from cav_corridor_ros.analysis.summary import Summary
from cav_corridor_ros.analysis.terminal import counted, headline, reasons, remarks

HOSTS = {"simulate": "built-in simulator", "ros": "ROS 2 graph", "sumo": "SUMO", "bag": "from a bag"}
FIGURES = {
    "fuel_ml": "Fuel, mL",
    "sumo_fuel_ml": "Fuel by SUMO, mL",
    "travel_s": "Travel time, s",
    "wait_s": "Wait to enter, s",
    "exit_speed_mps": "Exit speed, m/s",
    "max_lateral_acceleration_mps2": "Peak lateral, m/s²",
    "max_jerk_mps3": "Peak jerk, m/s³",
}
COSTS = ("fuel_ml", "sumo_fuel_ml", "travel_s")


def verdict_section(summary: Summary, baseline: Summary | None) -> str:
    verdict, overall = summary["verdict"], summary["all"]
    about = [HOSTS.get(summary["host"]) or summary["host"], f"{summary['duration_s']:.0f} s"]
    about += [f"seed {summary['seed']}"] if summary["seed"] is not None else []
    about += [f"{summary['drivers']} drivers"] if summary["drivers"] else []
    about += [f"against {baseline['drivers'] or 'baseline'} drivers"] if baseline else []

    def change(key: str) -> str:
        return f"{_change(overall[key], baseline['all'][key])} on the baseline" if baseline else "mean"

    stopped = f"{baseline['verdict']['stopped']} in the baseline" if baseline else f"of {overall['vehicles']}"
    tiles = [
        _tile(
            "Least time gap", _number(verdict["least_clearance_s"], 2), "s", "from one tail to the next nose"
        ),
        _tile("Vehicles that stopped", str(verdict["stopped"]), "", stopped),
        _tile("Fuel per vehicle", _number(overall["fuel_ml"]), "mL", change("fuel_ml")),
        _tile("Travel time", _number(overall["travel_s"]), "s", change("travel_s")),
    ]
    if overall["max_slot_error_s"] is not None:
        usual = f"95% within {overall['p95_slot_error_s']:.2f} s"
        tiles.append(_tile("Worst slot error", _number(overall["max_slot_error_s"], 2), "s", usual))
    mood = verdict["status"]
    if mood == "safe" and verdict["finished"] not in (None, verdict["vehicles"]):
        mood = "unknown"
    why = "".join(f"<li>{escape(reason)}</li>" for reason in reasons(summary))
    warnings = "".join(f"<li>{escape(line)}</li>" for line in [*remarks(summary), *summary["warnings"]])
    return (
        f"<h1>{escape(title(summary))} <small>{escape(' · '.join(about))}</small></h1>"
        f'<div id="verdict" class="{mood}">{escape(headline(summary))}<ul>{why}</ul></div>'
        f'<div class="tiles">{"".join(tiles)}</div><ul class="warnings">{warnings}</ul>'
    )


def title(summary: Summary) -> str:
    return str(summary["scenario"] or "Recording")


def route_table(summary: Summary, baseline: Summary | None) -> str:
    means = {key: heading for key, heading in FIGURES.items() if summary["all"][key] is not None}
    groups = [
        (name, group, baseline and baseline["routes"].get(name)) for name, group in summary["routes"].items()
    ]
    rows = []
    for name, ours, theirs in [*groups, ("All traffic", summary["all"], baseline and baseline["all"])]:
        stopped = f"{_before(theirs['stopped'], 0)}{ours['stopped']}" if theirs else str(ours["stopped"])
        cells = [_mean(key, ours[key], theirs[key] if theirs else None) for key in means]
        rows.append([escape(name), str(ours["vehicles"]), stopped, *cells])
    notes = ["Means per vehicle, but for the peaks. Travel time, fuel and stops include the wait to enter."]
    if baseline:
        notes.append("Grey figures are the baseline's. Leaving slower than it does borrows fuel.")
    if scales := {vehicle["fuel_scale"] for vehicle in summary["vehicles"].values()} - {1.0}:
        notes.append(f"Fuel is that of a full-size car, at up to {max(scales):.1f} times the models' speeds.")
    return (
        _table(["Route", "Vehicles", "Stopped", *means.values()], rows)
        + f'<p class="note">{" ".join(notes)}</p>'
    )


def interventions_line(summary: Summary) -> str:
    causes = Counter(event["text"].split(":")[0] for event in summary["events"] if event["source"] == "guard")
    if not causes:
        return "" if summary["drivers"] or summary["host"] == "bag" else "The guard never intervened."
    listed = ", ".join(f"{escape(reason)} ({count})" for reason, count in causes.most_common())
    return f"The guard intervened {counted(sum(causes.values()), 'time')}: {listed}."


def _mean(key: str, ours: float | None, theirs: float | None) -> str:
    if ours is None or theirs is None:
        return _number(ours)
    verdict = "loss" if ours > theirs else "gain"
    change = f' <span class="{verdict}">{_change(ours, theirs)}</span>' if key in COSTS else ""
    return f"{_before(theirs, 1)}{_number(ours)}{change}"


def _before(value: float, digits: int) -> str:
    return f'<span class="before">{_number(value, digits)} &rarr;</span> '


def _change(ours: float | None, theirs: float | None) -> str:
    return f"{ours / theirs - 1:+.1%}".replace("-", "&minus;") if ours is not None and theirs else "&ndash;"


def _number(value: float | None, digits: int = 1) -> str:
    return "&ndash;" if value is None else f"{value:.{digits}f}"


def _tile(label: str, value: str, unit: str, remark: str) -> str:
    return (
        f"<div><span>{label}</span><strong>{value} <small>{unit}</small></strong><span>{remark}</span></div>"
    )


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    table = f'<table id="routes"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    return f'<div class="scroll">{table}</div>'
