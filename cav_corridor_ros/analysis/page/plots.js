// What all figures share. The colours can be told apart with any kind of colour blindness.

const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a51a3", "#8c6d31"];
const ZONE_COLOURS = { merge: "#e69f00", speed_reduction: "#56b4e9", roundabout: "#009e73", intersection: "#cc79a7" };
const INK = "#1d2733";
const GREY = "#8a939d";
const MARGIN = { l: 58, r: 12, t: 30, b: 44 };

/** Vehicles are coloured by route, or one by one where a few of them share the only route. */
const colourOneByOne = routes.length === 1 && vehicles.length <= PALETTE.length;
const groups = (colourOneByOne ? vehicles.map((one) => [one.name, [one]]) : routes.map((route) => [route, onRoute(vehicles, route)]))
  .map(([name, members], index) => ({ name, members, colour: PALETTE[index % PALETTE.length] }));

/** Plotly reads some markup in its labels, and users' names must stay text. */
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

const axis = (text, more = {}) => ({
  title: { text, standoff: 8 }, gridcolor: "#eceff2", linecolor: "#c5ccd4", showline: true, zeroline: false, ...more,
});
const ZERO_LINE = { zeroline: true, zerolinecolor: GREY, rangemode: "tozero" };

/** The zones of a course as bands across a panel. `along` names the axis that measures position. */
function zoneBands(course, along, across) {
  const [ours, other] = along.startsWith("x") ? ["x", "y"] : ["y", "x"];
  return (course?.passages ?? []).map(({ kind, entry, exit }) => ({
    type: "rect", layer: "below", line: { width: 0 }, fillcolor: `${ZONE_COLOURS[kind]}30`,
    [`${ours}ref`]: along, [`${ours}0`]: Math.max(entry, 0), [`${ours}1`]: Math.min(exit, course.length),
    [`${other}ref`]: `${across} domain`, [`${other}0`]: 0, [`${other}1`]: 1,
  }));
}

/** The names of those bands: at the left of a band that lies flat, and at the foot of one that stands. */
function zoneNames(course, along) {
  return (course?.passages ?? []).map(({ zone, entry, exit }) => ({
    text: literal(zone), showarrow: false, font: { size: 11 }, bgcolor: "#ffffffaa",
    ...(along === "x"
      ? { x: (entry + exit) / 2, y: 0, yref: "y domain", yanchor: "bottom", textangle: -90 }
      : { y: (entry + exit) / 2, x: 0, xref: "x domain", xanchor: "left" }),
  }));
}

function addExportButtons(plot) {
  const caption = plot.closest("figure").querySelector("figcaption");
  for (const [format, scale] of [["svg", 1], ["png", 4]]) {
    const button = Object.assign(document.createElement("button"), { textContent: format.toUpperCase() });
    button.title = "Save the figure as it is shown";
    button.onclick = () => Plotly.downloadImage(plot, { format, scale, filename: plot.id, width: null, height: null });
    caption.prepend(button);
  }
}

/** Draws or redraws a figure. One with nothing to show is hidden. */
function draw(id, traces, layout) {
  const plot = element(id);
  plot.closest("figure").hidden = !traces.length;
  if (!traces.length) return;
  if (!plot.data) addExportButtons(plot);
  const shared = {
    height: 360, margin: MARGIN, hovermode: "closest",
    font: { family: "Helvetica, Arial, sans-serif", size: 12, color: INK },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  };
  plot.style.height = `${layout.height ?? shared.height}px`;
  Plotly.react(plot, traces, { ...shared, ...layout }, { responsive: true, displayModeBar: false, showTips: false });
}
