"""A scenario from a SUMO network and its demand."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.output import Imported
from cav_corridor_ros.importers.sumo_config import ALL_TIME, Window, seconds, with_signals_from
from cav_corridor_ros.importers.sumo_definitions import definitions_text
from cav_corridor_ros.importers.sumo_demand import Demand, Option, timing_within
from cav_corridor_ros.importers.sumo_network import parse_network
from cav_corridor_ros.importers.sumo_rules import rules_of
from cav_corridor_ros.importers.sumo_translation import Translation
from cav_corridor_ros.inputs import read_text
from cav_corridor_ros.inputs.spelling import suggestion
from cav_corridor_ros.inputs.xml_reader import Element, parse_xml, without_prolog
from cav_corridor_ros.scenario.document import MAX_NETWORK_BYTES
from cav_corridor_ros.scenario.validation import Document


def import_sumo(
    network_path: Path, demand_paths: Sequence[Path], chosen: Collection[str] = (), window: Window = ALL_TIME
) -> Imported:
    """`chosen` keeps only the demand on these routes, or of the trips and flows with these ids."""
    text, source = read_text(network_path), ", ".join(map(str, demand_paths))
    network = parse_network(text, str(network_path))
    demand = Demand([parse_xml(read_text(path), str(path)) for path in demand_paths])
    translation, selected = Translation(network, demand, source), _selected(demand, chosen, source)
    due = [(each, routes, timing) for each, routes in selected if (timing := timing_within(each, window))]
    if not due:
        raise InputError(f"{source}: nothing departs {window}; change --begin and --end, or the departures")
    for each in due:
        translation.expect(*each)
    kept, outside = sum(translation.add(*each) for each in due), len(selected) - len(due)
    document = translation.document()

    notes = []
    if window != ALL_TIME or outside:
        notes.append(
            f"Departures {window} are taken, and time starts there. Vehicles and flows with none then: "
            f"{outside}."
        )
    if translation.refusals:
        notes.append(f"{kept} of {len(due)} vehicles and flows can be driven.")
    for reason, stopped in translation.refusals.items():
        names = _listed((each.text("id") for each in stopped), most=len(stopped))
        notes.append(f"Left out, as each {reason}: {names}.")
    notes += [f"{remark}: {_listed(names)}." for remark, names in translation.remarks.items()]
    if demand.left_out:
        notes.append(f"Left out: {_listed(f'{count} <{tag}>' for tag, count in demand.left_out.items())}.")
    for program in demand.signals if window.begin else ():
        if program.get("offset") != "begin":
            seconds(program, "offset", 0)  # refused here, where its own line is known
    definitions = with_signals_from(
        window.begin, definitions_text([*translation.vtypes.values(), *demand.signals]), source
    )
    carry_along(document, with_signals_from(window.begin, text, str(network_path)), definitions, notes)
    return Imported(document, notes, source)


def carry_along(document: Document, network: str, definitions: str, notes: list[str]) -> None:
    """Adds the texts from which `compare` makes its human drivers."""
    try:
        texts = parse_xml(network, "the network"), parse_xml(definitions, "its signals")
        document.update(rules_of(*texts, document["lanes"]))
        notes.append(
            f"Signals ({len(document.get('signals', ()))}) and right of way hold only where humans drive: "
            "with `--humans`, and in the run that `compare` and `sweep` hold ours against."
        )
    except InputError as error:
        notes.append(f"Signals and right of way are left out: {error}.")
    document["sumo_definitions"] = definitions
    if len(network.encode()) < MAX_NETWORK_BYTES:
        lines = without_prolog(network).expandtabs(4).splitlines()
        document["sumo_network"] = "".join(f"{line.rstrip()}\n" for line in lines if line.strip())
    else:
        notes.append("The network is too large to carry along, so `compare` builds its own from the lanes.")


def _listed(names: Iterable[str], most: int = 10) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:most]) + (f" and {len(distinct) - most} more" if distinct[most:] else "")


def _selected(demand: Demand, chosen: Collection[str], source: str) -> list[tuple[Element, list[Option]]]:
    selected, known, ids = [], dict[str, None](), set()
    for traveller in demand.travellers:
        if (traveller.tag == "flow", traveller.text("id")) in ids:
            raise traveller.error("this id is used twice; rename one")
        ids.add((traveller.tag == "flow", traveller.text("id")))
        kept = []
        for option in demand.routes(traveller):
            labels = demand.label(option.element, traveller), traveller.get("route") or traveller.text("id")
            known.update(dict.fromkeys(labels))
            if not chosen or any(label in chosen for label in labels):
                kept.append(option)
        if kept:
            selected.append((traveller, kept))
    if not known:
        raise InputError(
            f"{source}: there is no vehicle, trip or flow; add some, or name the file that has them"
        )
    for name in chosen:
        if name not in known:
            raise InputError(
                f"{source}: no vehicle or flow takes a route {name!r}; {suggestion(name, known)}"
            )
    return selected
