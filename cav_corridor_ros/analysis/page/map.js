// The road from above, with the vehicles where they are at the chosen time.

/** Joins shapes into one trace's coordinates. Plotly lifts its pen at a null. */
const joined = (shapes) => ({
  x: shapes.flatMap((shape) => [...shape.x, null]),
  y: shapes.flatMap((shape) => [...shape.y, null]),
});

/** The outline of a strip around a centre line. */
function strip({ x, y, width }) {
  const side = (sign) => x.map((_, index) => {
    const [before, after] = [Math.max(index - 1, 0), Math.min(index + 1, x.length - 1)];
    const heading = Math.atan2(y[after] - y[before], x[after] - x[before]);
    return [x[index] - (sign * width * Math.sin(heading)) / 2, y[index] + (sign * width * Math.cos(heading)) / 2];
  });
  const outline = [...side(1), ...side(-1).reverse()];
  return { x: outline.map((point) => point[0]), y: outline.map((point) => point[1]) };
}

function footprint({ x, y, yaw }, [length, width]) {
  const [dx, dy] = [(length * Math.cos(yaw)) / 2, (length * Math.sin(yaw)) / 2];
  return strip({ x: [x - dx, x + dx], y: [y - dy, y + dy], width });
}

/** Filled to scale. The stroke keeps a car visible on a map that is a kilometre wide. */
const filled = (shapes, colour, stroke, more = {}) => ({
  ...joined(shapes), mode: "lines", fill: "toself", fillcolor: colour, hoverinfo: "skip", showlegend: false,
  line: { color: colour, width: stroke, simplify: false }, ...more,
});

const passages = data.courses.flatMap((course) => course.passages);

function roadTraces() {
  if (!data.lanes.length) {
    return [{ ...joined(vehicles), mode: "lines", line: { color: "#c5ccd4", width: 1 }, hoverinfo: "skip", showlegend: false }];
  }
  const zones = Object.entries(ZONE_COLOURS).map(([kind, colour]) =>
    filled(passages.filter((passage) => passage.kind === kind).map(strip), colour, 12, { opacity: 0.3 }));
  return [filled(data.lanes.map(strip), "#d5dae0", 3), ...zones];
}

/** Each stands clear of its zone, so that it hides no car in it. */
function zoneLabels() {
  const zones = [...new Set(passages.map(({ zone }) => zone))].map((zone) => {
    const { x, y } = joined(passages.filter((passage) => passage.zone === zone));
    const [[left, right], [bottom, top]] = [extent(x), extent(y)];
    return { zone, x: (left + right) / 2, y: (bottom + top) / 2, bottom, top };
  });
  return zones.map(({ zone, x, y, bottom, top }, index) => {
    // Away from the nearest zone if that is above or below, and otherwise above and below by turns.
    const [, [dx, dy] = [0, 0]] = zones.map((other) => [x - other.x, y - other.y]).sort((a, b) => Math.hypot(...a) - Math.hypot(...b));
    const above = Math.abs(dy) > Math.abs(dx) ? dy > 0 : index % 2 === 0;
    return {
      text: literal(zone), x, y: above ? top : bottom, ax: 0, ay: above ? -30 : 30,
      arrowhead: 0, arrowwidth: 1, arrowcolor: GREY, standoff: 6, bgcolor: "#ffffffcc",
    };
  });
}

const holdUps = data.events.filter(([, , , source]) => source === "guard" || source === "watchdog");
const road = roadTraces();
const mapLabels = zoneLabels();
const mapBounds = ["x", "y"].map((key) => extent([...data.lanes, ...vehicles].flatMap((shape) => shape[key])));

/** What is holding a vehicle back at a time, if anything is. */
function causeAt(vehicle, t) {
  const event = holdUps.findLast(([from, until, name]) => name === vehicle.name && from <= t && t <= until + 0.3);
  return event ? literal(event[4]) : " "; // after an empty text, Plotly skips the next one
}

function drawMap(t, chosen) {
  const seen = (members) => members.map((vehicle) => ({ vehicle, state: stateAt(vehicle, t) })).filter(({ state }) => state);
  const cars = groups.map(({ name, members, colour }) => {
    const shapes = seen(members).map(({ vehicle, state }) => footprint(state, vehicle.size));
    return filled(shapes.length ? shapes : [{ x: [], y: [] }], colour, 3, { name: literal(name), showlegend: groups.length <= 12 });
  });
  const present = seen(vehicles);
  const labels = {
    x: present.map(({ state }) => state.x),
    y: present.map(({ state }) => state.y),
    text: present.map(({ vehicle }) => causeAt(vehicle, t)),
    textposition: "top center", textfont: { color: "#b3261e" },
    hovertext: present.map(({ vehicle, state }) => `${literal(vehicle.name)}: ${state.speed.toFixed(2)} m/s`),
    customdata: present.map(({ vehicle }) => vehicles.indexOf(vehicle)),
    mode: "markers+text", hoverinfo: "text", showlegend: false,
    marker: { symbol: "circle-open", size: 24, color: present.map(({ vehicle }) => (vehicle === chosen ? INK : "#0000")) },
  };
  // Unseen corners hold the view still while the vehicles move.
  const pad = 0.03 * Math.max(...mapBounds.map(([low, high]) => high - low)) + (vehicles[0]?.size[0] ?? 1);
  const [x, y] = mapBounds.map(([low, high]) => [low - pad, high + pad]);
  const corners = { x, y, mode: "markers", marker: { opacity: 0, size: 1 }, hoverinfo: "skip", showlegend: false };
  draw("map", [corners, ...road, ...cars, labels], {
    height: mapHeight, uirevision: "kept", annotations: mapLabels, showlegend: true,
    xaxis: axis("x, m", { showgrid: false }),
    yaxis: axis("y, m", { showgrid: false, scaleanchor: "x" }),
  });
}

// A long, flat road takes the page's whole width, above the plots instead of beside them.
const mapShape = (mapBounds[1][1] - mapBounds[1][0]) / (mapBounds[0][1] - mapBounds[0][0]);
const mapIsFlat = mapShape < 0.45;
const TALL = 680; // px, in which the titles of the timeline's four panels do not run together
const belowTheVerdict = innerHeight - scrollY - element("map").getBoundingClientRect().top - 8;
const mapHeight = Math.min(Math.max(belowTheVerdict, 300), mapIsFlat ? 520 : TALL); // to fit the first screen
if (mapIsFlat) element("map").closest("figure").style.flexBasis = "100%";
