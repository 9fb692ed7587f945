// Ties the figures to one time, one route and one chosen vehicle.

const LONGEST_FRAME = 0.5; // s; a tab that was hidden goes on from where it was
const zonesOn = (route) => courseOf(route)?.passages.length ?? 0;
const view = { t: firstTime, chosen: null, playing: false, inSight: true, route: [...routes].sort((a, b) => zonesOn(b) - zonesOn(a))[0] };

function setTime(t) {
  view.t = Math.min(Math.max(t, firstTime), lastTime);
  element("slider").value = view.t;
  element("clock").textContent = `${view.t.toFixed(1)} s`;
  drawMap(view.t, view.chosen);
  bringIntoView(view.t);
}

function choose(route, vehicle) {
  Object.assign(view, { route, chosen: vehicle });
  element("route").value = routes.indexOf(route);
  element("vehicle").value = vehicle ? vehicles.indexOf(vehicle) : "";
  drawTimeline(route, vehicle);
  drawProfile(route);
  setTime(view.t);
}

function visit(t, vehicle) {
  setPlaying(false);
  view.t = t;
  choose(vehicle?.route ?? view.route, vehicle);
  element("playback").scrollIntoView({ behavior: "smooth" });
}

function setPlaying(playing) {
  view.playing = playing;
  element("play").textContent = playing ? "Pause" : "Play";
  cancelAnimationFrame(view.frame);
  let before;
  const advance = (now) => {
    const passed = Math.min((now - (before ?? now)) / 1000, LONGEST_FRAME);
    if (view.inSight) setTime(view.t >= lastTime ? firstTime : view.t + passed * element("rate").value);
    before = now;
    view.frame = requestAnimationFrame(advance);
  };
  if (playing) view.frame = requestAnimationFrame(advance);
}

routes.forEach((route, index) => element("route").add(new Option(route, index)));
vehicles.forEach(({ name }, index) => element("vehicle").add(new Option(name, index)));
Object.assign(element("slider"), { min: firstTime, max: lastTime });
element("slider").oninput = (event) => {
  setPlaying(false);
  setTime(Number(event.target.value));
};
// Whoever takes hold of the slider or a figure wants it to keep still.
for (const id of ["slider", "map", "timeline"]) element(id).addEventListener("pointerdown", () => setPlaying(false), true);
new IntersectionObserver((changes) => (view.inSight = changes.at(-1).isIntersecting)).observe(element("playback"));
element("play").onclick = () => setPlaying(!view.playing);
element("route").onchange = (event) => choose(routes[event.target.value], null);
element("vehicle").onchange = (event) => {
  const vehicle = vehicles[event.target.value];
  if (vehicle && !stateAt(vehicle, view.t)) view.t = vehicle.t[0] ?? view.t;
  choose(vehicle?.route ?? view.route, vehicle);
};
element("event-filter").oninput = () => listEvents(visit);

// A figure takes its width when it is drawn, so the one that may be hidden goes before its neighbour.
drawFollowing();
choose(view.route, null);
drawFuel();
drawTravelTimes();
drawChanges();
drawSlots();
listEvents(visit);
listVehicles(visit);

element("map").on("plotly_click", ({ points: [point] }) => {
  const vehicle = vehicles[point.customdata];
  if (vehicle) choose(vehicle.route, vehicle);
});
element("timeline").on?.("plotly_click", ({ points: [point] }) => {
  view.t = point.x;
  const vehicle = vehicles[point.customdata] ?? view.chosen;
  choose(vehicle?.route ?? view.route, vehicle);
});
element("timeline").on?.("plotly_afterplot", () => placeCursor(view.t));

if (lastTime - firstTime > LONGEST_VIEW) element("rate").value = 4;
setPlaying(vehicles.length > 0 && !matchMedia("(prefers-reduced-motion: reduce)").matches);
