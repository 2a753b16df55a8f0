// Draws the part of the chart that is in view. Users' text only ever enters through textContent.
const byId = (id) => document.getElementById(id);
const chart = JSON.parse(byId("data").textContent);
const { bars, panels, colours } = chart;
const [gantt, drawn, names, sheet, axis, profiles] = ["gantt", "drawn", "names", "rows", "axis", "profiles"].map(byId);
const ROW = 24, LABEL = 14, INDENT = 11; // pixels: the tallest row, the lowest with a name, a level of the outline
const BAND = panels.length > 3 ? 36 : 56;
const HALO = { stroke: "white", "stroke-width": 3, "paint-order": "stroke" };
const outlined = bars.some((bar) => bar.depth);
const view = { start: 0, span: chart.end, found: null, squeezed: false };
const box = { left: 0, width: 1, pitch: ROW };

const x = (period) => box.left + ((period - view.start) / view.span) * box.width;
const y = (row) => (row + 0.5) * box.pitch;
const within = (value, least, most) => Math.max(least, Math.min(value, most));
const clipped = (period) => within(x(period), box.left, box.left + box.width);
const inView = (period) => Math.abs(clipped(period) - x(period)) < 0.01;
const number = (value) => value.toLocaleString("en");
const rectangle = (x0, y0, x1, y1) => `M${x0} ${y0}H${x1}V${y1}H${x0}Z`;
const pauses = (owner, y0, y1) => owner.pauses.map(([from, to]) => rectangle(clipped(from), y0, clipped(to), y1));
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

// With an `indent` it stands to the left.
function label(svg, words, mid, colour, weight = "normal", indent = null) {
  const letters = [...words];
  while (letters.length > 1 && widthOf(words) > box.left - 16 - indent) {
    letters.pop();
    words = letters.join("") + "…";
  }
  const anchor = indent === null ? "end" : "start";
  write(svg, words, indent ?? box.left - 14, mid, colour, { "text-anchor": anchor, "font-weight": weight });
}

// Each is a period, its label and, with dates, its year.
function ticks() {
  if (chart.scales.length) {
    const shown = chart.scales.map((scale) => scale.filter(([period]) => inView(period)));
    const scale = shown.find((one) => one.length >= 4) ?? shown.at(-1);
    const room = Math.max(0, ...scale.map(([, words]) => widthOf(words))) + 16;
    const every = Math.ceil((scale.length * room) / box.width);
    let last = -Infinity;
    return scale.filter(([period], i) => i % every === 0 && x(period) - last >= room - 12 && (last = x(period)));
  }
  const least = Math.max(1, (view.span / box.width) * (widthOf(number(chart.end)) + 40));
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor >= least);
  const periods = [];
  for (let t = Math.ceil(view.start / step) * step; t <= view.start + view.span; t += step) periods.push(t);
  return periods.map((t) => [t, number(t)]);
}

// After the bar or, where the window ends too soon, before it.
function drawNote(words, from, to, mid) {
  const room = widthOf(words) + 10;
  if (to + room < gantt.clientWidth) write(drawn, words, to + 10, mid, "faint", HALO);
  else if (from - room > box.left) write(drawn, words, from - 10, mid, "faint", { ...HALO, "text-anchor": "end" });
}

function drawBars(rows, pitch) {
  const r = within(0.22 * pitch, 2, 5);
  const shapes = { plain: [], done: [], use: [], summary: [], marked: [], pause: [] }, dates = [], windows = [];
  for (const row of rows) {
    const bar = bars[row], mid = y(row), kind = shapes[bar.colour];
    const half = Math.max((bar.activity === null ? 0.16 : 0.36) * pitch, bar.marked ? 1.2 : 0.6);
    const [from, to] = [bar.start, bar.finish].map(clipped);
    if (bar.start === bar.finish) {
      if (inView(bar.start)) kind.push(`M${from} ${mid - r}l${r} ${r}l${-r} ${r}l${-r} ${-r}Z`);
    } else if (to > from) kind.push(rectangle(from, mid - half, Math.max(to, from + 1.2), mid + half));
    shapes.pause.push(...pauses(bar, mid - 0.8 * half, mid + 0.8 * half));
    if (bar.release !== null && inView(bar.release)) dates.push(triangle(x(bar.release), mid, r));
    if (bar.deadline !== null && inView(bar.deadline)) dates.push(triangle(x(bar.deadline), mid, -r));
    if (bar.pinned && inView(bar.start)) dates.push(`M${from - r} ${mid}a${r} ${r} 0 1 0 0 -0.01Z`);
    if (pitch < LABEL) continue;
    const first = clipped(bar.release ?? bar.start), last = clipped(bar.deadline ?? bar.finish);
    windows.push(`M${first} ${mid}H${last}`);
    if (bar.note && (to > from || inView(bar.start))) drawNote(bar.note, first, Math.max(to, last), mid);
  }
  stroke(drawn, windows, "faint");
  for (const colour in shapes) fill(drawn, shapes[colour], colour);
  fill(drawn, dates, "ink");
}

// Every row gets its name, once. Only where rows are squeezed do summaries and marked ones get the room first.
function drawNames() {
  const distance = Math.ceil(LABEL / box.pitch), covered = new Set();
  const rank = (row) => (distance === 1 ? 0 : bars[row].activity === null ? 9 - bars[row].depth : bars[row].marked);
  names.replaceChildren();
  for (const row of [...bars.keys()].sort((a, b) => rank(b) - rank(a))) {
    if (covered.has(row) || y(row) < 5) continue;
    for (let near = row - distance + 1; near < row + distance; near++) covered.add(near);
    const bar = bars[row], weight = bar.marked || bar.activity === null ? "bold" : "normal";
    label(names, bar.label, y(row), bar.marked ? "marked" : "ink", weight, outlined ? INDENT * bar.depth : null);
  }
}

function drawGantt() {
  const { pitch } = box, rows = [], height = pitch * bars.length;
  const last = Math.min((sheet.scrollTop + 2 * sheet.clientHeight) / pitch, bars.length);
  for (let row = Math.max(Math.floor((sheet.scrollTop - sheet.clientHeight) / pitch), 0); row < last; row++) rows.push(row);
  if (view.found !== null) {
    const mid = y(view.found), half = Math.max(pitch / 2, 2);
    fill(drawn, [rectangle(0, mid - half, box.left + box.width, mid + half)], "closed");
  }
  if (pitch >= LABEL) stroke(drawn, rows.map((row) => `M${box.left} ${y(row)}h${box.width}`), "grid");
  for (const byResource of [false, true]) {
    const ties = chart.ties.filter((tie) => tie.by_resource === byResource);
    const line = ({ before, after, period, target }) =>
      `M${clipped(period)} ${y(inView(period) ? before : after)}V${y(after)}H${clipped(target)}`;
    stroke(drawn, ties.map(line), "marked", byResource ? "2 2" : "none");
  }
  if (chart.bound !== null && inView(chart.bound)) stroke(drawn, [`M${x(chart.bound)} 0V${height}`], "faint", "6 4");
  drawBars(rows, pitch);
}

function drawPanel(panel, index) {
  const floor = (index + 1) * BAND - 3, ceiling = index * BAND + 8;
  const level = (amount) => floor - (amount / (panel.top || 1)) * (floor - ceiling);
  const shapes = { closed: [], use: [], marked: [], pause: pauses(panel, ceiling, floor) }, line = [];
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
  const marks = ticks();
  for (const svg of [drawn, axis, profiles]) svg.replaceChildren();
  label(axis, chart.scales.length ? `${marks[0]?.[2] ?? ""}        ` : "Period", 16, "faint");
  for (const [t, words] of marks) write(axis, words, x(t), 16, "ink", { "text-anchor": "middle" });
  for (const [svg, height] of [[drawn, gantt.clientHeight], [profiles, profiles.clientHeight]]) {
    stroke(svg, marks.map(([t]) => `M${x(t)} 0v${height}`), "grid");
  }
  drawGantt();
  panels.forEach(drawPanel);
}

function drawLegend() {
  for (const [shown, sign, colour, name] of [
    [bars.some((bar) => bar.marked), "■", "marked", chart.marked],
    ...Object.entries(chart.kinds).map(([kind, name]) => [bars.some((bar) => bar.colour === kind), "■", kind, name]),
    [[...bars, ...panels].some((one) => one.pauses.length), "■", "pause", "pause"],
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
