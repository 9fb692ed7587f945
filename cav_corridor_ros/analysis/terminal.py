"""A summary in a few lines of text."""

from __future__ import annotations

from cav_corridor_ros.analysis.summary import Summary
from cav_corridor_ros.analysis.trips import SHORT_WAIT

MOST_LISTED = 10
COLUMNS = {
    "vehicles": ("vehicles", "d"),
    "stopped": ("stopped", "d"),
    "fuel_ml": ("fuel mL", ".1f"),
    "travel_s": ("travel s", ".1f"),
    "wait_s": ("wait s", ".1f"),
    "exit_speed_mps": ("exit m/s", ".1f"),
    "max_lateral_acceleration_mps2": ("lat. m/s²", ".1f"),
    "max_jerk_mps3": ("jerk m/s³", ".1f"),
}


def describe(summary: Summary) -> str:
    lines = [headline(summary), *(f"- {reason}" for reason in reasons(summary))]
    lines += [*remarks(summary), *_accuracy(summary), "", *_table(summary)]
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
        safety = "No verdict: safety is unknown."
    elif not verdict["safe"]:
        safety = "NOT SAFE."
    elif verdict["overlaps"]:
        safety = "Safe for automated vehicles, but human drivers touched each other."
    elif verdict["least_clearance_s"] is None:
        safety = "Safe: no two vehicles covered the same ground."
    else:
        safety = f"Safe: no overlap, and a time gap of at least {verdict['least_clearance_s']:.2f} s."
    fleet = counted(verdict["vehicles"], "vehicle")
    progress = fleet if verdict["finished"] is None else f"{verdict['finished']} of {fleet} finished"
    return f"{safety} {progress}, {verdict['stopped']} stopped."


def reasons(summary: Summary) -> list[str]:
    """A summary written by version 1.0 gives none."""
    return list(summary["verdict"].get("reasons", ()))


def remarks(summary: Summary) -> list[str]:
    """What the means would hide: the queue off the road, and the holes in the data."""
    overall, lines = summary["all"], []
    if waited := overall.get("waited"):
        lines.append(
            f"{counted(waited, 'vehicle')} waited over {SHORT_WAIT:g} s to enter: "
            f"{overall['waited_s']:.1f} s on average, {overall['max_wait_s']:.1f} s at most. "
            "That counts as a stop, and in time and fuel."
        )
    if len(summary.get("by_driver", ())) > 1:
        counts = {key: "not known" if count is None else count for key, count in summary["conduct"].items()}
        lines.append(
            "Contacts with an automated vehicle: {contacts_with_automated}. Red lights run by one: "
            "{red_lights_automated}. Emergency braking by humans: {emergency_braking_human}, of which "
            "behind an automated vehicle: {emergency_braking_forced}.".format(**counts)
        )
    if dropouts := summary["verdict"].get("dropouts"):
        lines.append(f"Left out: {counted(dropouts, 'drop-out')} in the poses.")
    return lines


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
    drivers = summary.get("by_driver", {})
    groups += [(f"({driver})", group) for driver, group in drivers.items()] if len(drivers) > 1 else []
    groups.append(("all", summary["all"]))
    width = max(len("by route"), *(len(name) for name, _ in groups))
    lines = ["by route".ljust(width) + "".join(f" {title:>10}" for title, _ in COLUMNS.values())]
    for name, group in groups:
        cells = [
            "-" if group.get(key) is None else format(group[key], form) for key, (_, form) in COLUMNS.items()
        ]
        lines.append(name.ljust(width) + "".join(f" {cell:>10}" for cell in cells))
    return [*lines, "Means per vehicle, but lateral acceleration and jerk are peaks."]
