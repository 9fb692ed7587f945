"""report.html: one file that holds its data, its scripts and Plotly, and so needs no network."""

from __future__ import annotations

import json
from html import escape
from importlib.resources import files
from string import Template

from cav_corridor_ros.analysis import report_text
from cav_corridor_ros.analysis.findings import Findings
from cav_corridor_ros.analysis.report_data import page_data, run_data
from cav_corridor_ros.analysis.summary import Summary, summary_of

SCRIPTS = ("run.js", "plots.js", "map.js", "timeline.js", "statistics.js", "tables.js", "controls.js")


def render_report(findings: Findings, summary: Summary, baseline: Findings | None) -> str:
    data = page_data(findings, summary)
    baseline_summary = None
    if baseline:
        baseline_summary = summary_of(baseline)
        data["baseline"] = run_data(baseline, baseline_summary)
    return Template(_asset("report.html")).substitute(
        title=escape(report_text.title(summary)),
        style=_asset("report.css"),
        verdict=report_text.verdict_section(summary, baseline_summary),
        routes=report_text.route_table(summary, baseline_summary),
        interventions=report_text.interventions_line(summary),
        written_by=escape(summary["written_by"]),
        # With no "<" in it, no name can end the script element that holds the data.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
        script="\n".join(_asset(name) for name in SCRIPTS),
    )


def _asset(name: str) -> str:
    return (files("cav_corridor_ros.analysis") / "page" / name).read_text(encoding="utf-8")
