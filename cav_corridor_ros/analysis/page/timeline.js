// Position, speed, acceleration and gap margin on one time axis.

const LONGEST_VIEW = 150; // s; a longer run is shown a part at a time
const FEW_VEHICLES = 12;
const PANELS = [
  { key: "position", title: "position, m", share: 2.2 },
  { key: "speed", title: "speed, m/s", share: 1, style: ZERO_LINE },
  { key: "acceleration", title: "accel., m/s²", share: 1, style: ZERO_LINE },
  { key: "margin", title: "gap margin, m", share: 1, style: ZERO_LINE },
].filter(({ key }) => vehicles.some((vehicle) => vehicle[key].some((value) => value !== null)));

/** One trace for many vehicles, which draws far faster than one each. */
function linesOf(members, key, course) {
  const trace = { x: [], y: [], text: [], customdata: [], mode: "lines", hovertemplate: "%{text}: %{y:.2f} at %{x:.1f} s<extra></extra>" };
  for (const vehicle of members) {
    const [label, number] = [literal(vehicle.name), vehicles.indexOf(vehicle)];
    const add = (t, value) => {
      if (value === null && trace.y.at(-1) === null) return;
      trace.x.push(t);
      trace.y.push(value);
      trace.text.push(label);
      trace.customdata.push(number);
    };
    vehicle.t.forEach((t, index) => {
      const value = key === "position" ? transfer(vehicle.position[index], vehicle.course, course) : vehicle[key][index];
      const newLap = key === "position" && course && value < trace.y.at(-1) - course.length / 2;
      if (index === 0 || newLap || afterDropout(vehicle, index)) add(t, null);
      add(t, value);
    });
  }
  return trace;
}

function panelTraces(key, yaxis, route, chosen) {
  const course = courseOf(route);
  // Other routes' vehicles show where they share the road or cross it, and elsewhere if there are few.
  const shown = (members) => (key === "position" || vehicles.length <= FEW_VEHICLES ? members : onRoute(members, route));
  const traces = groups.map(({ members, colour }) => ({
    ...linesOf(shown(members), key, course), yaxis, opacity: chosen ? 0.4 : 0.9, line: { color: colour, width: 1.3 },
  }));
  if (chosen) traces.push({ ...linesOf([chosen], key, course), yaxis, line: { color: INK, width: 2.2 } });
  return traces;
}

function slotMarks(route) {
  const slots = vehicles.flatMap((vehicle) => vehicle.slots.map(([, t, error]) => {
    const entered = Math.max(1, vehicle.t.findIndex((sample) => sample >= t + error));
    const position = vehicle.position[entered] - vehicle.speed[entered] * (vehicle.t[entered] - t - error);
    // A little past the entry, so that rounding cannot leave it outside the zone.
    return [t, transfer(position + vehicle.size[0] / 20, vehicle.course, courseOf(route))];
  }));
  return {
    x: slots.map(([t]) => t), y: slots.map(([, position]) => position), mode: "markers",
    marker: { symbol: "circle-open", size: 6, color: INK }, hovertemplate: "slot at %{x:.2f} s<extra></extra>",
  };
}

function drawTimeline(route, chosen) {
  const range = element("timeline").layout?.xaxis.range ?? [firstTime, Math.min(lastTime, firstTime + LONGEST_VIEW)];
  const layout = {
    height: TALL, showlegend: false, margin: { ...MARGIN, t: 10, autoexpand: false },
    shapes: zoneBands(courseOf(route), "y", "x"), annotations: zoneNames(courseOf(route), "y"),
    xaxis: axis("time, s", { range: [...range], anchor: `y${PANELS.length}` }),
  };
  const total = PANELS.reduce((sum, { share }) => sum + share, 0);
  let top = 1;
  const traces = PANELS.flatMap(({ key, title, share, style }, index) => {
    const number = index ? index + 1 : "";
    const bottom = Math.max(0, top - share / total);
    layout[`yaxis${number}`] = axis(title, { domain: [bottom, index ? top - 0.025 : top], ...style });
    top = bottom;
    return panelTraces(key, `y${number}`, route, chosen);
  });
  draw("timeline", PANELS.length ? [...traces, slotMarks(route)] : [], layout);
}

/** The cursor is laid over the plot, because redrawing the plot for each frame would be too slow. */
function placeCursor(t) {
  const plot = element("timeline");
  if (!plot.layout) return;
  const [from, to] = plot.layout.xaxis.range;
  const left = MARGIN.l + ((t - from) / (to - from)) * (plot.clientWidth - MARGIN.l - MARGIN.r);
  element("cursor").hidden = t < from || t > to;
  Object.assign(element("cursor").style, { left: `${left}px`, top: "10px", bottom: `${MARGIN.b}px` });
}

function bringIntoView(t) {
  const plot = element("timeline");
  const [from, to] = plot.layout?.xaxis.range ?? [t, t];
  if (t < from || t > to) {
    const start = Math.max(firstTime, Math.min(t - (to - from) / 4, lastTime - (to - from)));
    Plotly.relayout(plot, { "xaxis.range": [start, start + to - from] });
  }
  placeCursor(t);
}
