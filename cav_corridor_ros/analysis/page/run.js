// The run, unpacked from what report_data.py wrote.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);

function runningSum(differences, scale) {
  let sum = 0;
  return differences.map((step) => (step === null ? null : (sum += step) * scale));
}

function unpack(run) {
  return run.vehicles.map(({ name, size, course, figures, slots, motion: { tick, ...series } }) => ({
    name,
    size,
    slots,
    course: data.courses[course],
    t: runningSum(tick, run.step),
    ...Object.fromEntries(run.figureNames.map((key, index) => [key, figures[index]])),
    ...Object.fromEntries(Object.entries(series).map(([key, values]) => [key, runningSum(values, 1 / run.units)])),
  }));
}

const vehicles = unpack(data);
const baseline = data.baseline ? unpack(data.baseline) : null;
const routes = [...new Set(vehicles.map((vehicle) => vehicle.route))].sort();
const onRoute = (fleet, route) => fleet.filter((vehicle) => vehicle.route === route);
const courseOf = (route) => data.courses.find((course) => course.route === route);

function extent(values) {
  const known = values.filter((value) => value !== null);
  return known.length ? [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))] : [0, 1];
}

const [firstTime, lastTime] = extent(vehicles.flatMap((vehicle) => vehicle.t));

/** Whether nothing is known between a sample and the one before it. */
const afterDropout = (vehicle, index) => index > 0 && vehicle.t[index] - vehicle.t[index - 1] > 1.5 * data.step;

/** Pose and speed at a time, or null if the vehicle is not to be seen. */
function stateAt(vehicle, t) {
  if (vehicle.t.length < 2 || t < vehicle.t[0] || t > vehicle.t.at(-1)) return null;
  const next = Math.max(1, vehicle.t.findIndex((sample) => sample >= t));
  if (afterDropout(vehicle, next)) return null;
  const part = (t - vehicle.t[next - 1]) / data.step;
  const between = (values) => values[next - 1] + part * (values[next] - values[next - 1]);
  return { x: between(vehicle.x), y: between(vehicle.y), yaw: between(vehicle.yaw), speed: between(vehicle.speed) };
}

function withinLap(course, position) {
  return course?.closed ? position - course.length * Math.floor(position / course.length) : position;
}

/** A position on course `from` as one on course `onto`: on a lane that they share, or else in a zone. */
function transfer(position, from, onto) {
  const at = withinLap(from, position);
  if (from?.route === onto?.route) return at;
  if (!from || !onto) return null;
  const lane = from.lanes.find(([, start, stop]) => start <= at && at < stop);
  const sameLane = lane && onto.lanes.find(([name]) => name === lane[0]);
  if (sameLane) return at - lane[1] + sameLane[1];
  const passage = from.passages.find(({ entry, exit }) => entry <= at && at < exit);
  const sameZone = passage && onto.passages.find(({ zone }) => zone === passage.zone);
  if (!sameZone || passage.kind !== "intersection") return null;
  return sameZone.entry + ((at - passage.entry) * (sameZone.exit - sameZone.entry)) / (passage.exit - passage.entry);
}
