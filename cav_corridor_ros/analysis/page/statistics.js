// The paper's four analyses, with the baseline beside the run where there is one, and the slots.

const sides = [
  ...(baseline ? [{ name: "baseline", fleet: baseline, colour: GREY }] : []),
  { name: "coordinated", fleet: vehicles, colour: PALETTE[0] },
];
const ALL = "all traffic";
const categories = routes.length > 1 ? [...routes, ALL] : routes;
const inCategory = (fleet, index) => (index < routes.length ? onRoute(fleet, routes[index]) : fleet);
const categoryAxis = (more) => axis("", { tickvals: [...categories.keys()], ticktext: categories.map(literal), automargin: true, showgrid: false, ...more });
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const percent = (part, whole) => (part && part < whole / 1000 ? "under 0.1%" : `${((100 * part) / whole).toFixed(1)}%`);

function quantile(sorted, share) {
  const rank = share * (sorted.length - 1);
  const [low, high] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
  return low + (rank % 1) * (high - low);
}

function drawFuel() {
  const models = [["fuel_ml", "paper's model", ""], ["sumo_fuel_ml", "SUMO's model", "/"]]
    .filter(([key]) => vehicles.some((vehicle) => vehicle[key] !== null));
  const traces = models.flatMap(([key, model, shape]) => sides.map(({ name, fleet, colour }) => ({
    type: "bar", name: baseline ? `${name}, ${model}` : model, marker: { color: colour, pattern: { shape, solidity: 0.55, size: 6 } },
    y: categories.map((_, index) => mean(inCategory(fleet, index).map((vehicle) => vehicle[key]))),
    hovertemplate: "%{y:.1f} mL<extra></extra>",
  })));
  draw("fuel", vehicles.length > 1 || baseline ? traces : [], { xaxis: categoryAxis(), yaxis: axis("fuel, mL"), bargap: 0.3 });
}

function drawTravelTimes() {
  const traces = sides.map(({ name, fleet, colour }) => {
    const trips = categories.flatMap((_, index) => inCategory(fleet, index).map((vehicle) => [index, vehicle]));
    return {
      type: "box", name, marker: { color: colour, size: 4 }, line: { width: 1.2 }, pointpos: 0,
      boxpoints: fleet.length < 40 ? "all" : "outliers", yhoverformat: ".1f",
      x: trips.map(([index]) => index), y: trips.map(([, vehicle]) => vehicle.travel_s), text: trips.map(([, vehicle]) => literal(vehicle.name)),
    };
  });
  draw("travel", vehicles.length > 1 || baseline ? traces : [], { boxmode: "group", xaxis: categoryAxis(), yaxis: axis("travel time, s", { rangemode: "tozero" }) });
}

function drawChanges() {
  const twins = new Map((baseline ?? []).map((vehicle) => [vehicle.name, vehicle]));
  const paired = (fleet) => fleet.filter((vehicle) => twins.has(vehicle.name));
  const changes = (fleet, key) => paired(fleet).map((vehicle) => vehicle[key] - twins.get(vehicle.name)[key]);
  const worse = (key) => percent(changes(vehicles, key).filter((change) => change > 0).length, paired(vehicles).length);
  element("losers").textContent = `Each vehicle against itself in the baseline: ${worse("travel_s")} take longer, and ${worse("fuel_ml")} burn more.`;
  const traces = groups.map(({ name, members, colour }) => ({
    name: literal(name), mode: "markers", marker: { color: colour, size: 6, opacity: 0.7 },
    x: changes(members, "travel_s"), y: changes(members, "fuel_ml"), text: paired(members).map((vehicle) => literal(vehicle.name)),
    hovertemplate: "%{text}: %{x:+.1f} s, %{y:+.1f} mL<extra></extra>",
  }));
  draw("changes", baseline ? traces : [], { xaxis: axis("change in travel time, s", ZERO_LINE), yaxis: axis("change in fuel, mL", ZERO_LINE) });
}

/** A quantity at each of `places`, for each time that a vehicle passes there. */
function passing(fleet, key, places, spacing) {
  const found = places.map(() => []);
  for (const { position, course, [key]: values } of fleet) {
    for (let index = 1; index < position.length; index++) {
      const [from, to] = [position[index - 1], position[index]];
      const last = Math.min(to / spacing, from / spacing + places.length);
      for (let place = Math.ceil(from / spacing); place < last; place++) {
        const value = values[index - 1] + ((place * spacing - from) / (to - from)) * (values[index] - values[index - 1]);
        found[course?.closed ? place % places.length : place]?.push(value);
      }
    }
  }
  return found.map((values) => values.sort((a, b) => a - b));
}

function drawProfile(route) {
  const course = courseOf(route);
  const spacing = (course?.length ?? extent(onRoute(vehicles, route).flatMap((vehicle) => vehicle.position))[1]) / 300;
  const places = Array.from({ length: 300 }, (_, index) => index * spacing);
  const traces = [["speed", "y"], ["acceleration", "y2"]].flatMap(([key, yaxis]) => sides.flatMap(({ name, fleet, colour }) => {
    const sorted = passing(onRoute(fleet, route), key, places, spacing);
    const passed = [...places.keys()].filter((index) => sorted[index].length);
    const line = (share) => ({
      x: passed.map((index) => places[index]), y: passed.map((index) => quantile(sorted[index], share)),
      yaxis, name, legendgroup: name, mode: "lines", line: { width: 0 }, showlegend: false, hoverinfo: "skip",
    });
    const median = { line: { color: colour, width: 2 }, showlegend: Boolean(baseline) && key === "speed", hoverinfo: "x+y" };
    return [line(0.05), { ...line(0.95), fill: "tonexty", fillcolor: `${colour}40` }, { ...line(0.5), ...median }];
  }));
  element("profile-route").textContent = route;
  draw("profile", spacing > 0 && vehicles.length ? traces : [], {
    height: 420, shapes: [...zoneBands(course, "x", "y"), ...zoneBands(course, "x", "y2")], annotations: zoneNames(course, "x"),
    xaxis: axis("position, m", { anchor: "y2" }),
    yaxis: axis("speed, m/s", { domain: [0.44, 1], rangemode: "tozero" }),
    yaxis2: axis("acceleration, m/s²", { domain: [0, 0.39], ...ZERO_LINE }),
  });
}

function drawFollowing() {
  const samples = sides
    .map((side) => ({ ...side, margins: side.fleet.flatMap((vehicle) => vehicle.margin).filter((margin) => margin !== null) }))
    .filter(({ margins }) => margins.length);
  const shares = samples.map(({ name, margins }) => percent(margins.filter((margin) => margin < 0).length, margins.length) + (baseline ? ` (${name})` : ""));
  element("too-close").textContent = `Below zero for ${shares.join(" and ")} of the time spent following.`;
  const traces = samples.map(({ name, margins, colour }) => ({
    type: "histogram", name, x: margins, histnorm: "percent", nbinsx: 150, marker: { color: colour }, opacity: 0.7,
  }));
  draw("following", traces, { height: 420, barmode: "overlay", xaxis: axis("gap margin, m", ZERO_LINE), yaxis: axis("share of the time, %") });
}

function drawSlots() {
  const slots = vehicles.flatMap((vehicle) => vehicle.slots.map(([zone, t, error]) => ({ zone, t, error, name: literal(vehicle.name) })));
  const inDrivingOrder = [...data.courses].sort((a, b) => b.passages.length - a.passages.length).flatMap((course) => course.passages);
  const zones = [...new Set([...inDrivingOrder, ...slots].map(({ zone }) => zone))].filter((zone) => slots.some((slot) => slot.zone === zone));
  const traces = zones.flatMap((zone, row) => {
    const here = slots.filter((slot) => slot.zone === zone);
    const shared = {
      mode: "markers", showlegend: false, hoverinfo: "text", marker: { color: PALETTE[row % PALETTE.length], size: 6 },
      x: here.map(({ t, error }) => t + error), y: here.map(() => row),
      text: here.map(({ name, t, error }) => `${name} at ${literal(zone)}: slot ${t.toFixed(2)} s, entered ${(t + error).toFixed(2)} s`),
    };
    const tick = { symbol: "line-ns-open", size: 14, color: GREY };
    return [
      { ...shared, name: "slot", showlegend: row === 0, x: here.map(({ t }) => t), marker: tick },
      { ...shared, name: "actual entry", showlegend: row === 0 },
      { ...shared, y: here.map(({ error }) => error), yaxis: "y2" },
    ];
  });
  const rows = { tickvals: [...zones.keys()], ticktext: zones.map(literal), range: [zones.length - 0.5, -0.5], automargin: true };
  draw("slots", traces, {
    height: 280 + 30 * zones.length, margin: { ...MARGIN, l: 110 }, xaxis: axis("time, s", { anchor: "y2" }),
    yaxis: axis("", { domain: [0.55, 1], ...rows }), yaxis2: axis("entry less slot, s", { domain: [0, 0.5], ...ZERO_LINE }),
  });
}
