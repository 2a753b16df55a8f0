// Draws the part of the chart that is in view. Users' text only ever enters through textContent.
const byId = (id) => document.getElementById(id);
const chart = JSON.parse(byId("data").textContent);
const { bars, panels, colours } = chart;
const [gantt, axis, profiles] = ["gantt", "axis", "profiles"].map(byId);
const ROW = 24, LABEL = 11; // pixels: the tallest row, and the lowest that gets a label
const BAND = panels.length > 8 ? 34 : 56;
const HALO = { stroke: "white", "stroke-width": 3, "paint-order": "stroke" };
const view = { start: 0, span: chart.end, top: 0, rows: bars.length, found: null };
const box = { left: 0, width: 1, height: 1 };

const x = (period) => box.left + ((period - view.start) / view.span) * box.width;
const y = (row) => ((row + 0.5 - view.top) / view.rows) * box.height;
const within = (value, least, most) => Math.max(least, Math.min(value, most));
const clipped = (period) => within(x(period), box.left, box.left + box.width);
const inView = (period) => Math.abs(clipped(period) - x(period)) < 0.01;
const number = (value) => value.toLocaleString("en");
const rectangle = (x0, y0, x1, y1) => `M${x0} ${y0}H${x1}V${y1}H${x0}Z`;
const triangle = (at, mid, r) => `M${at} ${mid}l${-1.5 * r} ${-r}v${2 * r}Z`;

function add(parent, tag, attributes, content = "") {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = content;
  return parent.appendChild(node);
}

// One path holds all shapes of a kind, so that 10,000 bars still move smoothly.
const fill = (svg, shapes, colour) => add(svg, "path", { d: shapes.join(""), fill: colours[colour] });
const stroke = (svg, lines, colour, dash = "none") =>
  add(svg, "path", { d: lines.join(""), fill: "none", stroke: colours[colour], "stroke-dasharray": dash });
const write = (svg, words, at, mid, colour, more = {}) =>
  add(svg, "text", { x: at, y: mid, fill: colours[colour], ...more }, words);

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "bold 11px system-ui, sans-serif";
const widthOf = (words) => ruler.measureText(words).width;

function label(svg, words, mid, colour, weight = "normal") {
  const letters = [...words];
  while (letters.length > 1 && widthOf(words) > box.left - 16) {
    letters.pop();
    words = letters.join("") + "…";
  }
  write(svg, words, box.left - 14, mid, colour, { "text-anchor": "end", "font-weight": weight });
}

function ticks() {
  const least = Math.max(1, (view.span / box.width) * (widthOf(number(chart.end)) + 40));
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor >= least);
  const periods = [];
  for (let t = Math.ceil(view.start / step) * step; t <= view.start + view.span; t += step) periods.push(t);
  return periods;
}

// After the bar or, where the window ends too soon, before it.
function drawNote(words, from, to, mid) {
  const room = widthOf(words) + 10;
  if (to + room < gantt.clientWidth) write(gantt, words, to + 10, mid, "faint", HALO);
  else if (from - room > box.left) write(gantt, words, from - 10, mid, "faint", { ...HALO, "text-anchor": "end" });
}

function drawBars(rows, pitch) {
  const r = within(0.22 * pitch, 2, 5);
  const shapes = { plain: [], marked: [] }, dates = [], windows = [];
  for (const row of rows) {
    const bar = bars[row], mid = y(row), kind = shapes[bar.marked ? "marked" : "plain"];
    const half = Math.max(0.36 * pitch, bar.marked ? 1.2 : 0.6);
    const [from, to] = [bar.start, bar.finish].map(clipped);
    if (bar.start === bar.finish) {
      if (inView(bar.start)) kind.push(`M${from} ${mid - r}l${r} ${r}l${-r} ${r}l${-r} ${-r}Z`);
    } else if (to > from) kind.push(rectangle(from, mid - half, Math.max(to, from + 1.2), mid + half));
    if (bar.release !== null && inView(bar.release)) dates.push(triangle(x(bar.release), mid, r));
    if (bar.deadline !== null && inView(bar.deadline)) dates.push(triangle(x(bar.deadline), mid, -r));
    if (bar.pinned && inView(bar.start)) dates.push(`M${from - r} ${mid}a${r} ${r} 0 1 0 0 -0.01Z`);
    if (pitch < LABEL) continue;
    const first = clipped(bar.release ?? bar.start), last = clipped(bar.deadline ?? bar.finish);
    windows.push(`M${first} ${mid}H${last}`);
    if (bar.note && (to > from || inView(bar.start))) drawNote(bar.note, first, Math.max(to, last), mid);
  }
  stroke(gantt, windows, "faint");
  for (const colour in shapes) fill(gantt, shapes[colour], colour);
  fill(gantt, dates, "ink");
}

// Where rows are too thin to name each, the marked ones get the room first.
function drawLabels(rows, pitch) {
  const distance = pitch < LABEL ? Math.ceil(15 / pitch) : 1, covered = new Set(), guides = [];
  const rank = (row) => 2 * (row === view.found) + bars[row].marked;
  for (const row of [...rows].sort((a, b) => rank(b) - rank(a))) {
    if (covered.has(row) || y(row) < 5 || y(row) > box.height - 5) continue;
    for (let near = row - distance + 1; near < row + distance; near++) covered.add(near);
    const { marked } = bars[row];
    label(gantt, bars[row].label, y(row), marked ? "marked" : "ink", marked ? "bold" : "normal");
    guides.push(`M${box.left} ${y(row)}h${box.width}`);
  }
  stroke(gantt, guides, "grid");
}

function drawGantt() {
  const pitch = box.height / view.rows, rows = [];
  for (let row = Math.floor(view.top); row < Math.min(view.top + view.rows, bars.length); row++) rows.push(row);
  if (view.found !== null) {
    const mid = y(view.found), half = Math.max(pitch / 2, 2);
    fill(gantt, [rectangle(0, mid - half, box.left + box.width, mid + half)], "closed");
  }
  drawLabels(rows, pitch);
  for (const byResource of [false, true]) {
    const ties = chart.ties.filter((tie) => tie.by_resource === byResource);
    const level = (row) => within(y(row), -1, box.height + 1);
    const line = ({ before, after, period, target }) =>
      `M${clipped(period)} ${level(inView(period) ? before : after)}V${level(after)}H${clipped(target)}`;
    stroke(gantt, ties.map(line), "marked", byResource ? "2 2" : "none");
  }
  if (chart.bound !== null && inView(chart.bound)) {
    stroke(gantt, [`M${x(chart.bound)} 0V${box.height}`], "faint", "6 4");
  }
  drawBars(rows, pitch);
}

function drawPanel(panel, index) {
  const floor = (index + 1) * BAND - 3, ceiling = index * BAND + 8;
  const level = (amount) => floor - (amount / Math.max(panel.top, 1)) * (floor - ceiling);
  const shapes = { closed: [], use: [], marked: [] }, line = [];
  panel.used.forEach((used, i) => {
    const capacity = panel.capacity[i], from = clipped(panel.periods[i]), to = clipped(panel.periods[i + 1]);
    if (from === to) return;
    if (!capacity) shapes.closed.push(rectangle(from, ceiling, to, floor));
    if (used) shapes.use.push(rectangle(from, level(used), to, floor));
    if (used > capacity) shapes.marked.push(rectangle(from, level(used), to, level(capacity)));
    line.push(`M${from} ${level(capacity)}H${to}`);
  });
  for (const colour in shapes) fill(profiles, shapes[colour], colour);
  stroke(profiles, [`M${box.left} ${floor}h${box.width}`], "grid");
  stroke(profiles, line, "ink");
  label(profiles, panel.label, (floor + ceiling) / 2 - 7, "ink", "bold");
  label(profiles, panel.note, (floor + ceiling) / 2 + 7, "faint");
  write(profiles, number(panel.top), box.left + box.width + 6, ceiling, "faint");
}

function drawChart() {
  const periods = ticks();
  for (const svg of [gantt, axis, profiles]) svg.replaceChildren();
  label(axis, "Period", 16, "faint");
  for (const t of periods) write(axis, number(t), x(t), 16, "ink", { "text-anchor": "middle" });
  for (const svg of [gantt, profiles]) stroke(svg, periods.map((t) => `M${x(t)} 0v${svg.clientHeight}`), "grid");
  drawGantt();
  panels.forEach(drawPanel);
}

function drawLegend() {
  for (const [shown, sign, colour, name] of [
    [bars.some((bar) => bar.marked), "■", "marked", chart.marked],
    [chart.ties.some((tie) => !tie.by_resource), "│", "marked", "waits for predecessor"],
    [chart.ties.some((tie) => tie.by_resource), "┊", "marked", "waits for resource"],
    [bars.some((bar) => bar.release !== null), "►", "ink", "release"],
    [bars.some((bar) => bar.deadline !== null), "◄", "ink", "deadline"],
    [bars.some((bar) => bar.pinned), "●", "ink", "pinned"],
    [panels.some((panel) => panel.capacity.includes(0)), "■", "closed", "no capacity"],
    [chart.bound !== null, "╎", "faint", "lower bound"],
  ]) {
    if (!shown) continue;
    const entry = add(byId("legend"), "span", {});
    add(entry, "b", { style: `color:${colours[colour]}` }, sign);
    entry.append(name);
  }
}
