// Zoom, movement, search and hover details.
const tip = byId("tip");
const framed = window.self !== window.top; // in a notebook, the bare wheel belongs to the notebook
const fewestRows = () => Math.min(bars.length, box.height / ROW);
let pending = false, grip = null;

function refresh() {
  view.span = within(view.span, Math.min(4, chart.end), chart.end);
  view.rows = within(view.rows, fewestRows(), bars.length);
  view.start = within(view.start, 0, chart.end - view.span);
  view.top = within(view.top, 0, bars.length - view.rows);
  tip.hidden = true;
  if (pending) return;
  pending = true;
  requestAnimationFrame(() => {
    pending = false;
    drawChart();
  });
}

// The point at these shares of the width and the height stays where it is.
function zoom(factor, across, down) {
  const span = within(view.span / factor, Math.min(4, chart.end), chart.end);
  // Rows stop growing before time does, and shrink again only when time is back at that scale.
  const scaled = factor > 1 || span > 0.99 * chart.end ? view.rows / factor : (bars.length * span) / chart.end;
  const rows = within(factor > 1 ? scaled : Math.max(scaled, view.rows), fewestRows(), bars.length);
  const start = view.start + across * (view.span - span), top = view.top + down * (view.rows - rows);
  Object.assign(view, { span, rows, start, top });
  refresh();
}

// With no pointer to zoom around, stay on a bar: the middle of the view may well be empty.
function zoomAtBar(factor) {
  const row = Math.floor(view.top + view.rows / 2);
  zoom(factor, within((bars[row].start - view.start) / view.span, 0, 1), 0.5);
}

function move(right, down) {
  view.start += (right / box.width) * view.span;
  view.top += (down / box.height) * view.rows;
  refresh();
}

function showAll() {
  Object.assign(view, { span: chart.end, rows: bars.length });
  refresh();
}

function find(next) {
  const words = byId("find").value.trim().toLowerCase(), name = (row) => bars[row].details[0].toLowerCase();
  const exact = (row) => name(row).split("  ")[0] === words;
  const rows = words ? [...bars.keys()].filter((row) => name(row).includes(words)) : [];
  rows.sort((a, b) => exact(b) - exact(a));
  view.found = rows[next ? (rows.indexOf(view.found) + 1) % rows.length : 0] ?? null;
  byId("find").style.color = words && !rows.length ? colours.marked : "";
  if (view.found !== null) {
    const { start, finish } = bars[view.found];
    view.rows = fewestRows();
    view.span = Math.max((2 * chart.end * view.rows) / bars.length, 3 * (finish - start));
    view.top = view.found + 0.5 - view.rows / 2;
    view.start = (start + finish - view.span) / 2;
  }
  refresh();
}

function place(event, svg) {
  const { left, top } = svg.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

function tell(event, lines) {
  tip.hidden = !lines;
  if (!lines) return;
  tip.textContent = lines.join("\n");
  const beside = (at, size, room) => Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size) + "px";
  tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth);
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
}

// The row under the pointer or, where rows are thinner than a hand can aim, the nearest bar.
function activityAt([across, down]) {
  const row = Math.floor(view.top + (down / box.height) * view.rows);
  const reach = Math.floor((4 * view.rows) / box.height);
  const distance = (r) => Math.hypot(across - within(across, x(bars[r].start), x(bars[r].finish)), down - y(r));
  let best = row;
  for (let r = row - reach; r <= row + reach; r++) {
    if (bars[r] && (!bars[best] || distance(r) < distance(best))) best = r;
  }
  return bars[best] && (!reach || distance(best) < 12) ? bars[best].details : null;
}

function useAt([across, down]) {
  const panel = panels[Math.floor(down / BAND)], share = (across - box.left) / box.width;
  if (!panel || share < 0 || share >= 1) return null;
  const i = panel.periods.findIndex((period) => period > view.start + share * view.span) - 1;
  if (i < 0) return null;
  const first = panel.periods[i], last = panel.periods[i + 1] - 1;
  const when = first === last ? `Period ${first}` : `Periods ${first} to ${last}`;
  return [panel.label, `${when}: ${panel.used[i]} of ${panel.capacity[i]} in use`];
}

function onWheel(event) {
  if (framed && !event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  const [across, down] = place(event, gantt), unit = event.deltaMode ? 30 : 1;
  if (across < box.left || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
    move(unit * event.deltaX, unit * event.deltaY);
  } else {
    zoom(Math.exp((-unit * event.deltaY) / 400), (across - box.left) / box.width, down / box.height);
  }
}

function onKey(event) {
  const steps = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] };
  const factors = { "+": 2, "=": 2, "-": 0.5 };
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key in steps) move(...steps[event.key]);
  else if (event.key in factors) zoomAtBar(factors[event.key]);
  else if (event.key === "0") showAll();
  else return;
  event.preventDefault();
}

function listen() {
  byId("in").onclick = () => zoomAtBar(2);
  byId("out").onclick = () => zoomAtBar(0.5);
  byId("fit").onclick = showAll;
  byId("find").oninput = () => find(false);
  byId("find").onkeydown = (event) => event.key === "Enter" && find(true);
  gantt.addEventListener("wheel", onWheel, { passive: false });
  gantt.onkeydown = onKey;
  gantt.onpointerdown = (event) => {
    grip = event.button ? null : event;
    gantt.setPointerCapture(event.pointerId);
    tell(event, activityAt(place(event, gantt)));
  };
  gantt.onlostpointercapture = () => (grip = null);
  gantt.onpointermove = (event) => {
    if (!grip) return tell(event, activityAt(place(event, gantt)));
    move(grip.clientX - event.clientX, grip.clientY - event.clientY);
    grip = event;
  };
  profiles.onpointermove = profiles.onpointerdown = (event) => tell(event, useAt(place(event, profiles)));
  gantt.onpointerleave = profiles.onpointerleave = (event) => (tip.hidden ||= event.pointerType !== "touch");
}

function start() {
  const words = [...bars.map((bar) => bar.label), ...panels.flatMap((panel) => [panel.label, panel.note])];
  const widest = Math.max(widthOf("Period"), ...words.map(widthOf));
  const right = 12 + Math.max(50, ...panels.map((panel) => widthOf(number(panel.top))));
  document.querySelector("main").hidden = false;
  byId("hint").textContent = `${framed ? "Ctrl and scroll" : "Scroll"} to zoom, drag to move`;
  byId("rows").style.maxHeight = `${ROW * bars.length}px`;
  profiles.style.height = `${BAND * panels.length}px`;
  drawLegend();
  listen();
  new ResizeObserver(() => {
    box.left = Math.min(widest + 18, 0.4 * gantt.clientWidth);
    box.width = Math.max(gantt.clientWidth - box.left - right, 1);
    box.height = Math.max(gantt.clientHeight, 1);
    refresh();
  }).observe(byId("rows"));
}

if (bars.length) start();
