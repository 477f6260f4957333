// Names reach the page only as text nodes, never as markup.
"use strict";

const byId = (id) => document.getElementById(id);

// Sorting

function sortKey(cell) {
  if ("value" in cell.dataset) return Number(cell.dataset.value);
  return cell.textContent === "–" ? null : cell.textContent;
}

function sortBy(header) {
  const table = header.closest("table");
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  for (const body of table.tBodies) {
    const rows = [...body.querySelectorAll("tr:not(.case)")];
    rows.sort((...pair) => {
      const [a, b] = pair.map((row) => sortKey(row.cells[header.cellIndex]));
      if (a === null || b === null) return (a === null) - (b === null);
      return sign * (typeof a === "number" ? a - b : a.localeCompare(b, "en", { numeric: true }));
    });
    body.append(...rows);
  }
}

for (const header of document.querySelectorAll(".sortable thead th")) {
  header.addEventListener("click", () => sortBy(header));
}

// Drawing

const LEFT = 44, RIGHT = 12, DAY = 864e5;
const CIRCLE = "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0", TRIANGLE = "m0 -4.5l4.5 8h-9z";
const MARKS = {
  preventive: ["preventive repair", CIRCLE],
  corrective: ["corrective repair", CIRCLE],
  failure: ["failure", "m-4 -4l8 8m0 -8l-8 8"],
  regular: ["regular order", TRIANGLE],
  expedited: ["expedited order", TRIANGLE],
};

function html(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function svg(parent, tag, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

function path(parent, kind, d, tip = "", more = {}) {
  const element = svg(parent, "path", { class: kind, d, ...more });
  if (tip) svg(element, "title", {}, tip);
}

// The start date is day 1.
const dateOf = (run, day) => new Date(Date.parse(run.start) + (Math.round(day) - 1) * DAY);
const written = (date, parts) => date.toLocaleDateString("en-GB", { timeZone: "UTC", ...parts });

function when(run, day) {
  if (!run.start) return `day ${Math.round(day)}`;
  return written(dateOf(run, day), { day: "numeric", month: "short", year: "numeric" });
}

function timeTicks(run, { first, last }, width) {
  const least = (last - first) / Math.max((width - LEFT) / (run.start ? 72 : 56), 2);
  const days = Array.from({ length: last - first + 1 }, (_, day) => first + day);
  if (run.start && least > 14) {
    const months = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600].find((n) => n * 30.4 >= least) ?? 1200;
    return days
      .map((day) => [day, dateOf(run, day)])
      .filter(([, date]) => date.getUTCDate() === 1)
      .filter(([, date]) => (12 * date.getUTCFullYear() + date.getUTCMonth()) % months === 0)
      .map(([day, date]) => [day, written(date, { month: months < 12 ? "short" : undefined, year: "numeric" })]);
  }
  const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(Math.max(least, 1)))).find((n) => n >= least);
  const label = (day) => (run.start ? written(dateOf(run, day), { day: "numeric", month: "short" }) : day);
  return days.filter((day) => day % step === 0).map((day) => [day, label(day)]);
}

function across({ first, last, width }, day) {
  const share = Math.min(Math.max((day - first) / (last - first), 0), 1);
  return +(LEFT + share * (width - LEFT - RIGHT)).toFixed(1);
}

// Of entries that begin with their day, those in the period that is shown.
const within = ({ first, last }, entries) => entries.filter(([day]) => first <= day && day <= last);

// An empty lane under its heading, with the scales that place things on it.
function openLane(view, title, unit, height, ticks, top = 8) {
  html(html(view.root, "h3", title), "small", unit);
  const { width, run } = view, full = top + height + 8;
  const size = { width, height: full, viewBox: `0 0 ${width} ${full}` };
  const root = svg(view.root, "svg", { ...size, role: "img", "aria-label": `${title}: ${unit}` });
  const x = (day) => across(view, day);
  const y = (share) => +(top + height * (1 - share)).toFixed(1);
  for (const [day] of view.ticks) path(root, "grid", `M${x(day)} ${y(0)}V${y(1)}`);
  path(root, "foot", `M${x(0)} ${y(0)}H${x(view.last)}`);
  for (const [share, label] of ticks) svg(root, "text", { x: LEFT - 7, y: y(share) + 4, "text-anchor": "end" }, label);
  const mark = (kind, day, level, tip = MARKS[kind][0]) =>
    path(root, kind, `M${x(day)} ${level}${MARKS[kind][1]}`, `${tip}, ${when(run, day)}`);
  return { root, x, y, mark };
}

function drawComponent(view, turbine, lane) {
  const { run } = view, signal = lane.lives.length > 0;
  const unit = lane.logarithmic ? "signal, log scale" : signal ? "signal" : "no signal";
  const { root, x, y, mark } = openLane(view, `${turbine} ${lane.name}`, unit, signal ? 84 : 28, lane.ticks);
  if (lane.threshold !== null) path(root, "threshold", `M${x(0)} ${y(lane.threshold)}H${x(view.last)}`);
  for (const [day, height, early, median, late] of within(view, lane.forecasts)) {
    const tip = `On ${when(run, day)}, failure was forecast between ${when(run, early)} and ${when(run, late)}`;
    path(root, "lead-in", `M${x(day)} ${y(height)}H${x(early)}`);
    path(root, "forecast", `M${x(early)} ${y(height)}H${x(late)}`, tip);
    if (median <= view.last) path(root, "median", `M${x(median)} ${y(height) - 4}v8`, tip);
  }
  for (const [first, last, packed] of lane.lives) {
    const readings = [...atob(packed)].map((byte, i) => [Math.min(first + i * run.step, last), byte.charCodeAt(0)]);
    const points = within(view, readings).map(([day, level]) => `${x(day)} ${y(level / 255)}`);
    if (points.length) path(root, "signal", `M${points.join("L")}`, "", { stroke: run.colour });
  }
  const marks = within(view, lane.marks);
  for (const [day] of marks) path(root, "moment", `M${x(day)} ${y(0)}V${y(1)}`);
  for (const [day, kind] of marks) mark(kind, day, y(kind === "failure" ? (lane.threshold ?? 1) : 0));
}

function drawFleet(view) {
  const { run } = view, [days, period] = view.bar, daily = days === 1, repairs = new Map(), failures = new Map();
  for (const [day, kind, count] of within(view, run.fleet)) {
    const counts = kind === "failure" ? failures : repairs, from = day - (day % days);
    counts.set(from, (counts.get(from) ?? 0) + count);
  }
  const most = Math.max(1, ...repairs.values(), ...(daily ? [] : failures.values()));
  const unit = `repairs ${period} (bars) and failures${daily ? "" : " (red bars)"}`;
  const { root, x, y, mark } = openLane(view, "Whole fleet", unit, 44, [[0, 0], [1, most]]);
  const wide = daily ? 3 : 0.85 * (x(days) - x(0));
  const bars = (counts, kind, done, look) => {
    for (const [day, count] of counts) {
      const tip = `${count} ${done}, ${daily ? "" : "from "}${when(run, day)}`;
      path(root, kind, `M${x(day + (days - 1) / 2)} ${y(0)}V${y(count / most)}`, tip, look);
    }
  };
  bars(repairs, "bar", "repaired", { stroke: run.colour, "stroke-width": wide });
  if (daily) for (const [day, count] of failures) mark("failure", day, y(0), `${count} failed`);
  else bars(failures, "failed", "failed", { "stroke-width": 0.4 * wide });
}

function drawShelf(view, shelf) {
  const { run } = view, most = Math.max(1, ...shelf.units);
  const { root, x, y, mark } = openLane(view, `Stock of ${shelf.name}`, "units", 40, [[0, 0], [1, most]], 32);
  const levels = shelf.days.map((day, i) => [day, shelf.units[i]]).filter(([day]) => day <= view.last);
  const since = Math.max(levels.findLastIndex(([day]) => day <= view.first), 0);
  const steps = levels.slice(since).map(([day, units]) => `H${x(day)}V${y(units / most)}`).join("");
  const look = { stroke: run.colour, fill: run.colour, "fill-opacity": 0.18 };
  path(root, "stock", `M${x(0)} ${y(0)}${steps}H${x(view.last)}V${y(0)}`, "", look);
  // A row for each kind, as both may be ordered on one day.
  for (const [kind, level] of [["regular", 9], ["expedited", 22]]) {
    const orders = within(view, shelf.orders).filter((order) => order[1] === kind);
    orders.forEach(([day, , count], i) => {
      mark(kind, day, level, `${MARKS[kind][0]} of ${count}`);
      const room = (i + 1 < orders.length ? x(orders[i + 1][0]) : view.width + 4) - x(day);
      if (room > 12 + 7 * String(count).length) svg(root, "text", { x: x(day) + 7, y: level + 4 }, count);
    });
  }
}

function drawAxis(view) {
  const { root, run, width, ticks } = view;
  const axis = svg(root, "svg", { id: "axis", width, height: 32, viewBox: `0 0 ${width} 32` });
  for (const [day, label] of ticks) {
    const x = across(view, day);
    svg(axis, "text", { x, y: 11, "text-anchor": x + 3 * String(label).length > width ? "end" : "middle" }, label);
  }
  const title = run.start ? "date" : "day of the run";
  svg(axis, "text", { x: (width + LEFT - RIGHT) / 2, y: 28, "text-anchor": "middle" }, title);
}

function drawKey() {
  const lines = [["threshold", "failure threshold"], ["forecast", "forecast day of failure, 5–95%"]];
  const entries = [
    ...lines.map(([kind, label]) => [kind, label, "M0 7H22", 22]),
    ...Object.entries(MARKS).map(([kind, [label, shape]]) => [kind, label, `M6 7${shape}`, 12]),
  ];
  for (const [kind, label, d, width] of entries) {
    const item = html(byId("key"), "li");
    path(svg(item, "svg", { width, height: 14, "aria-hidden": true }), kind, d);
    item.append(label);
  }
}

function describe(run, turbine) {
  const events = (turbine?.lanes ?? []).flatMap((lane) => lane.marks.map(([day, kind]) => [day, lane.name, kind]));
  byId("log").replaceChildren();
  for (const [day, name, kind] of events.sort((a, b) => a[0] - b[0])) {
    html(byId("log"), "li", `${when(run, day)}: ${name}, ${MARKS[kind][0]}`);
  }
  if (!events.length) html(byId("log"), "li", "None.");
  byId("extent").textContent = [
    "The first replication, in which every policy meets the same lives. A number beside an order is its units.",
    run.turbines.length < run.fleetSize ? `The page holds ${run.turbines.length} of ${run.fleetSize} turbines.` : "",
    run.step > 1 ? `Signals are drawn from one reading in ${run.step} days.` : "",
    ...run.notes,
  ].join(" ");
}

// Picking

// Offers the names, keeps the reader's choice if it is among them, and returns the chosen position.
function offer(select, names, otherwise) {
  const kept = names.indexOf(select.value);
  select.replaceChildren(...names.map((name) => new Option(name, name)));
  return (select.selectedIndex = kept >= 0 ? kept : Math.max(names.indexOf(otherwise), 0));
}

// The whole run; and if that is long, each three years of it too, day by day.
function periods(run) {
  const daily = run.bar[0] === 1, found = [{ name: "The whole run", first: 0, last: run.days, bar: run.bar }];
  for (let year = 0; !daily && 365 * year < run.days; year += 3) {
    const last = Math.min(365 * (year + 3), run.days), until = Math.ceil(last / 365);
    const name = until > year + 1 ? `Years ${year + 1} to ${until}` : `Year ${until}`;
    found.push({ name, first: 365 * year, last, bar: [1, "a day"] });
  }
  return found;
}

function show({ runs, first }) {
  const cases = [...new Set(runs.map((run) => run.case))];
  const chosen = cases[offer(byId("pick-case"), cases, runs[first].case)];
  const inCase = runs.filter((run) => run.case === chosen);
  const run = inCase[offer(byId("pick-policy"), inCase.map((each) => each.policy), runs[first].policy)];
  const turbine = run.turbines[offer(byId("pick-turbine"), run.turbines.map((each) => each.name), run.busiest)];
  const root = byId("lanes"), width = root.clientWidth;
  const spans = periods(run), period = spans[offer(byId("pick-period"), spans.map((each) => each.name))];
  byId("pick-period").parentElement.hidden = spans.length === 1;
  const view = { root, run, width, ...period, ticks: timeTicks(run, period, width) };
  root.replaceChildren();
  for (const lane of turbine?.lanes ?? []) drawComponent(view, turbine.name, lane);
  drawFleet(view);
  for (const shelf of run.shelves) drawShelf(view, shelf);
  drawAxis(view);
  describe(run, turbine);
}

const timelines = JSON.parse(byId("timelines").textContent);
if (timelines) {
  drawKey();
  show(timelines);
  document.querySelector(".pickers").addEventListener("change", () => show(timelines));
  let width = window.innerWidth;
  // A phone also fires this when its address bar hides, which must not close an open list.
  window.addEventListener("resize", () => {
    if (width !== window.innerWidth) show(timelines);
    width = window.innerWidth;
  });
}
