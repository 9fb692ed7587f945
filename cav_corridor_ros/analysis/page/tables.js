// The lists of events and of vehicles. Cells are set as text, never as markup.

const MOST_ROWS = 1000;
const shown = (value, digits = 1) => (value === null ? "–" : value.toFixed(digits));

/** Each row is { cells, visit }, and `visit` is called when the row is chosen. */
function fillTable(id, headings, rows) {
  const table = element(id);
  table.replaceChildren();
  table.hidden = !rows.length;
  const head = table.createTHead().insertRow();
  for (const textContent of headings) head.append(Object.assign(document.createElement("th"), { textContent }));
  const body = table.createTBody();
  for (const { cells, visit } of rows) {
    const row = Object.assign(body.insertRow(), { tabIndex: 0, onclick: visit });
    row.onkeydown = (event) => event.key === "Enter" && visit();
    for (const cell of cells) row.insertCell().textContent = cell;
  }
}

function listEvents(visit) {
  const words = element("event-filter").value.toLowerCase().split(/\s+/);
  const matching = data.events.filter(([, , ...texts]) => words.every((word) => texts.join(" ").toLowerCase().includes(word)));
  const rows = matching.slice(0, MOST_ROWS).map(([t, until, name, source, text]) => ({
    cells: [shown(t, 2), until > t ? shown(until - t, 2) : "", name, source, text],
    visit: () => visit(t, vehicles.find((vehicle) => vehicle.name === name)),
  }));
  fillTable("events", ["Time, s", "Lasts, s", "Vehicle", "Kind", "What, and why"], rows);
  element("event-filter").hidden = data.events.length < 10;
  element("event-count").textContent = [
    matching.length ? "Click an event to see it." : "No events.",
    matching.length > MOST_ROWS ? `The first ${MOST_ROWS} of ${matching.length} are listed; filter to see others.` : "",
    data.eventsLeftOut ? `${data.eventsLeftOut} more are in summary.json.` : "",
  ].join(" ");
}

function listVehicles(visit) {
  const headings = ["Vehicle", "Route", "Finished", "Stops", "Fuel, mL", "Travel time, s", "Wait to enter, s", "Exit speed, m/s", "Least gap margin, m",
    "Peak lateral, m/s²", "Peak jerk, m/s³"];
  fillTable("vehicles", headings, vehicles.map((vehicle) => ({
    cells: [
      vehicle.name, vehicle.route, { true: "yes", false: "no", null: "–" }[vehicle.finished], vehicle.stops,
      ...["fuel_ml", "travel_s", "wait_s", "exit_speed_mps", "least_gap_margin_m",
        "max_lateral_acceleration_mps2", "max_jerk_mps3"].map((key) => shown(vehicle[key])),
    ],
    visit: () => visit(vehicle.t[0] ?? firstTime, vehicle),
  })));
}
