// Zoom, movement, search and hover details.
const tip = byId("tip");
let pending = false, grip = null;

function refresh() {
  view.span = within(view.span, Math.min(4, chart.end), chart.end);
  view.start = within(view.start, 0, chart.end - view.span);
  if (pending) return;
  pending = true;
  requestAnimationFrame(() => {
    pending = false;
    drawChart();
  });
}

// Rows are never too thin for their names, unless the reader asks to see them all at once.
function layOut() {
  const widths = bars.map((bar) => widthOf(bar.label) + INDENT * bar.depth);
  const words = ["Period", ...panels.flatMap((panel) => [panel.label, panel.note])];
  const right = 12 + Math.max(50, ...panels.map((panel) => widthOf(number(panel.top))));
  const fitting = sheet.clientHeight / bars.length;
  byId("squeeze").hidden = fitting >= LABEL;
  box.pitch = within(fitting, view.squeezed ? 0 : LABEL, ROW);
  gantt.style.height = `${Math.floor(box.pitch * bars.length)}px`;
  box.left = Math.min(Math.max(...widths, ...words.map(widthOf)) + 18, 0.45 * gantt.clientWidth);
  box.width = Math.max(gantt.clientWidth - box.left - right, 1);
  drawNames();
  drawChart();
}

// The time at this share of the width stays where it is.
function zoom(factor, across) {
  const span = within(view.span / factor, Math.min(4, chart.end), chart.end);
  Object.assign(view, { span, start: view.start + across * (view.span - span) });
  tip.hidden = true;
  refresh();
}

// With no pointer to zoom around, stay on a bar: the middle of the view may well be empty.
function zoomAtBar(factor) {
  const row = Math.min(Math.floor((sheet.scrollTop + sheet.clientHeight / 2) / box.pitch), bars.length - 1);
  zoom(factor, within((bars[row].start - view.start) / view.span, 0, 1));
}

function move(right, down) {
  view.start += (right / box.width) * view.span;
  sheet.scrollTop += down;
  tip.hidden = true;
  refresh();
}

const showAll = () => zoom(0, 0);

function squeeze(squeezed) {
  byId("squeeze").ariaPressed = view.squeezed = squeezed;
  layOut();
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
    if (view.squeezed) squeeze(false);
    sheet.scrollTop = y(view.found) - sheet.clientHeight / 2;
    view.span = Math.max((2 * chart.end * sheet.clientHeight) / gantt.clientHeight, 3 * (finish - start));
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
  const row = Math.floor(down / box.pitch), reach = Math.floor(4 / box.pitch);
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
  const periods = first === last ? `Period ${first}` : `Periods ${first} to ${last}`;
  const when = panel.dates.length ? `From ${panel.dates[i]} until ${panel.dates[i + 1]}` : periods;
  return [panel.label, `${when}: ${panel.used[i]} of ${panel.capacity[i]} in use`];
}

// The bare wheel scrolls the rows.
function onWheel(event) {
  const unit = event.deltaMode ? 30 : 1;
  if (event.ctrlKey || event.metaKey) {
    zoom(Math.exp((-unit * event.deltaY) / 400), within((place(event, gantt)[0] - box.left) / box.width, 0, 1));
  } else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) move(unit * event.deltaX, 0);
  else return;
  event.preventDefault();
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
  byId("squeeze").onclick = () => squeeze(!view.squeezed);
  sheet.onscroll = refresh;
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
  document.querySelector("main").hidden = false;
  byId("hint").textContent = "Ctrl and scroll to zoom, drag to move";
  sheet.style.maxHeight = `${ROW * bars.length}px`;
  profiles.style.height = `${BAND * panels.length}px`;
  drawLegend();
  listen();
  layOut();
  new ResizeObserver(() => requestAnimationFrame(layOut)).observe(sheet);
}

if (bars.length) start();
