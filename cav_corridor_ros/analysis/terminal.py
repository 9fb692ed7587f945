"""A summary in a few lines of text."""

from __future__ import annotations

from cav_corridor_ros.analysis.summary import Summary

MOST_LISTED = 10
COLUMNS = {
    "vehicles": ("vehicles", "d"),
    "stopped": ("stopped", "d"),
    "fuel_ml": ("fuel mL", ".1f"),
    "travel_s": ("travel s", ".1f"),
    "wait_s": ("wait s", ".1f"),
    "exit_speed_mps": ("exit m/s", ".1f"),
}


def describe(summary: Summary) -> str:
    lines = [headline(summary), *_accuracy(summary), "", *_table(summary)]
    if summary["scenario"] is None:
        lines += [
            f"{name}: median speed {trip['median_speed_mps']:.2f} m/s, top {trip['max_speed_mps']:.2f} m/s"
            for name, trip in list(summary["vehicles"].items())[:MOST_LISTED]
        ]
    lines += [f"warning: {warning}" for warning in summary["warnings"]]
    # Names come from other people's files, and must not steer the terminal.
    return "\n".join("".join(letter if letter.isprintable() else "?" for letter in line) for line in lines)


def headline(summary: Summary) -> str:
    verdict = summary["verdict"]
    if verdict["safe"] is None:
        cause = "the vehicles' poses cannot be compared" if summary["vehicles"] else "no vehicle was seen"
        return f"No verdict: {cause}."
    if overlaps := verdict["overlaps"]:
        first = f"{' and '.join(overlaps[0]['vehicles'])} at {overlaps[0]['t']:.1f} s"
        safety = f"NOT SAFE: {counted(len(overlaps), 'pair')} of vehicles overlapped, first {first}."
    elif verdict["sumo_collisions"]:
        safety = f"NOT SAFE: SUMO found {counted(verdict['sumo_collisions'], 'collision')}."
    elif verdict["least_clearance_s"] is None:
        safety = "Safe: no two vehicles covered the same ground."
    else:
        safety = f"Safe: no overlap, and at least {verdict['least_clearance_s']:.2f} s between vehicles."
    fleet = counted(verdict["vehicles"], "vehicle")
    progress = fleet if verdict["finished"] is None else f"{verdict['finished']} of {fleet} finished"
    return f"{safety} {progress}, {verdict['stopped']} stopped."


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def _accuracy(summary: Summary) -> list[str]:
    overall, interventions = summary["all"], summary["verdict"]["interventions"]
    if overall["max_slot_error_s"] is None:
        return []
    return [
        f"Zone entries within {overall['max_slot_error_s']:.2f} s of their slots "
        f"(95% within {overall['p95_slot_error_s']:.2f} s), lateral error up to "
        f"{overall['max_lateral_error_m']:.2f} m.",
        f"The guard intervened {counted(interventions, 'time')}."
        if interventions
        else "The guard never intervened.",
    ]


def _table(summary: Summary) -> list[str]:
    groups = list(summary["routes"].items()) if 1 < len(summary["routes"]) <= MOST_LISTED else []
    groups.append(("all", summary["all"]))
    width = max(len("mean by route"), *(len(name) for name, _ in groups))
    lines = ["mean by route".ljust(width) + "".join(f"{title:>10}" for title, _ in COLUMNS.values())]
    for name, group in groups:
        cells = [
            "-" if group[key] is None else format(group[key], form) for key, (_, form) in COLUMNS.items()
        ]
        lines.append(name.ljust(width) + "".join(f"{cell:>10}" for cell in cells))
    return lines
