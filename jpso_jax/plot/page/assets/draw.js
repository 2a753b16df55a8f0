// What is drawn along the time axis. A `span` is the time in view: its `start`, its `length`, and its `ticks`.
// Users' text only ever enters as text nodes.
const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("data").textContent);
const { tasks, bands, colours } = plan;
const SVG = document.createRange().createContextualFragment("<svg></svg>").firstChild.namespaceURI;
const WIDE = 1000; // a lane is drawn this wide and 100 high, and stretched to its cell

const within = (value, least, most) => Math.max(least, Math.min(value, most));
const number = (value) => value.toLocaleString("en");
const share = (span, period) => (period - span.start) / span.length;
const inView = (span, period) => Math.abs(share(span, period) - 0.5) <= 0.500001;
const x = (span, period) => +(WIDE * within(share(span, period), 0, 1)).toFixed(2);
const percent = (across) => `${(100 * across) / WIDE}%`;
const label = (task) => (task.name ? `${task.name} (${task.id})` : task.id);

function add(parent, tag, attributes = {}, ...content) {
  const node = document.createElementNS(tag === "svg" ? SVG : parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) if (value !== undefined) node.setAttribute(name, value);
  node.append(...content);
  return parent.appendChild(node);
}

// One strip of time, with the means to draw on it.
function lane(cell, span) {
  const node = add(cell, "div", { class: "lane" });
  const svg = add(node, "svg", { viewBox: `0 0 ${WIDE} 100`, preserveAspectRatio: "none" });
  const path = (kind, d, looks) => d && add(svg, "path", { class: kind, d, fill: "none", ...looks });
  const line = (colour, d) => path(colour, d, { stroke: colours[colour] });
  line("grid", span.ticks.map(([period]) => `M${x(span, period)} 0V100`).join(""));
  return {
    node,
    line,
    // Each box is [from, to, top, bottom]. An outline keeps those visible that are thinner than a pixel.
    boxes(colour, boxes, outlined = true) {
      const shown = boxes.filter(([from, to]) => to > span.start && from < span.start + span.length);
      const d = shown.map(
        ([from, to, top, bottom]) => `M${x(span, from)} ${top}H${x(span, to)}V${bottom}H${x(span, from)}Z`,
      );
      path(colour, d.join(""), { fill: colours[colour], stroke: outlined ? colours[colour] : undefined });
    },
    sign(kind, period, colour = "ink") {
      if (period === undefined || !inView(span, period)) return;
      add(node, "i", { class: kind, style: `left:${percent(x(span, period))};background:${colours[colour]}` });
    },
  };
}

const between = (spans, top, bottom) => (spans ?? []).map(([from, to]) => [from, to, top, bottom]);

function drawTask(cell, task, span) {
  const { node, boxes, sign } = lane(cell, span),
    { start, finish, was } = task;
  const [top, bottom] = task.colour === "summary" ? [38, 56] : [22, 64];
  if (was && was[0] < was[1]) boxes("was", between([was], 74, 80));
  else sign("was", was?.[0], "was");
  if (start === finish) sign("milestone", start, task.colour);
  else {
    if (task.pieces) boxes(task.colour, [[start, finish, 43, 43]]);
    boxes("done", between(task.done, top, bottom));
    boxes(task.colour, between(task.pieces ?? [[start, finish]], top, bottom));
    boxes("break", between(task.pauses, top + 5, bottom - 5), false);
  }
  if (task.late && task.due !== undefined) boxes("alarm", [[task.due, finish, 12, 12]]);
  sign("release", task.release);
  sign("deadline", task.deadline);
  sign("due", task.due, task.late ? "alarm" : "faint");
  sign("pinned", task.pinned ? start : undefined);
  if (share(span, finish) < 0) add(node, "span", { class: "beyond", style: "left:0" }, "‹");
  if (share(span, start) > 1) add(node, "span", { class: "beyond", style: "left:100%" }, "›");
}

function drawUnit(cell, unit, span) {
  const { node, boxes, line } = lane(cell, span);
  boxes("closed", between(unit.away, 0, 100), false);
  const changeovers = unit.stints.flatMap(([begin, , , needed]) => (needed ? [[begin - needed, begin]] : []));
  boxes("changeover", between(changeovers, 38, 62));
  const colourOf = ([, , row]) => tasks[row].colour;
  for (const colour of new Set(unit.stints.map(colourOf))) {
    const own = unit.stints.filter((one) => colourOf(one) === colour);
    boxes(colour, between(own, 16, 84));
  }
  const wide = unit.stints.filter(([begin, end]) => x(span, end) - x(span, begin) > WIDE / 60);
  line("paper", wide.map(([, end]) => `M${x(span, end)} 12V88`).join(""));
  for (const [begin, end, row] of wide) {
    const style = `left:${percent(x(span, begin))};width:${percent(x(span, end) - x(span, begin))}`;
    add(node, "b", { style, class: tasks[row].marked ? "on-dark" : undefined }, tasks[row].name ?? tasks[row].id);
  }
}

// Steps as [from, to, amount]. Of those that are too narrow to tell apart, the highest stands for all.
function steps(band, span, amountOf) {
  const found = [];
  for (let i = 0; i < band.used.length; i++) {
    const from = band.periods[i],
      to = band.periods[i + 1],
      amount = amountOf(i),
      last = found.at(-1);
    if (to <= span.start || from >= span.start + span.length) continue;
    if (!last || (last[2] !== amount && to - last[0] > span.length / WIDE)) found.push([from, to, amount]);
    else last.splice(1, 2, to, Math.max(last[2], amount));
  }
  return found;
}

function drawLoad(cell, band, used, colour, caption, span) {
  const { node, boxes, line } = lane(cell, span),
    FLOOR = 90,
    CEILING = 16;
  // Finished work is cut off at the top, since it may dwarf the load that is still to come.
  const highest = used.reduce((most, amount, i) => Math.max(most, amount, band.capacity?.[i] ?? 0), 0);
  const y = (amount) => +(FLOOR - Math.min(amount / (highest || 1), 1) * (FLOOR - CEILING)).toFixed(1);
  const columns = (amountOf) =>
    steps(band, span, amountOf).flatMap(([from, to, amount]) => (amount ? [[from, to, y(amount), FLOOR]] : []));
  const limit = (i) => band.capacity?.[i] ?? Infinity;
  const fill = (kind, amountOf) => boxes(kind, columns(amountOf), false);
  fill("closed", (i) => (limit(i) ? 0 : highest));
  if (band.done) fill("done", (i) => band.done[i] && band.done[i] + used[i]);
  // Even the shortest overload shows. What fits then covers its foot.
  const over = columns((i) => (used[i] > limit(i) ? used[i] : 0));
  const widened = over.map(([from, to, top]) => [from, Math.max(to, from + (3 * span.length) / WIDE), top, FLOOR - 3]);
  boxes("alarm", widened, false);
  fill(colour, (i) => within(used[i], 0, limit(i)));
  boxes("break", between(band.pauses, CEILING, FLOOR), false);
  const levels = band.capacity ? steps(band, span, limit) : [];
  line("ink", levels.map(([from, to, amount]) => `M${x(span, from)} ${y(amount)}H${x(span, to)}`).join(""));
  node.classList.add("load");
  add(node, "em", {}, caption);
}

function drawBand(cell, band, span) {
  if (band.was) drawLoad(cell, band, band.was, "before", band.captions[0], span);
  drawLoad(cell, band, band.used, band.capacity ? "plain" : "stock", band.captions.at(-1), span);
}

// Each is [period, words], for an axis with room for so many letters.
function ticks(start, length, letters) {
  if (!plan.scales.length) {
    const least = Math.max(1, (length * (number(plan.end).length + 5)) / letters);
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * [1, 2, 5, 10].find((factor) => power * factor >= least),
      first = Math.ceil(start / step);
    const periods = Array.from({ length: (start + length) / step - first + 1 }, (_, i) => (first + i) * step);
    return periods.map((period) => [period, number(period)]);
  }
  const shown = plan.scales.map((scale) => scale.filter(([period]) => inView({ start, length }, period)));
  const needs = (scale) => scale.length * (scale[0][1].length + 3);
  const scale = shown.find((one) => one.length >= 4 && needs(one) > letters / 3) ?? shown.at(-1);
  const apart = scale.length > 1 ? (scale.at(-1)[0] - scale[0][0]) / (scale.length - 1) : length;
  const every = Math.ceil((((scale[0]?.[1].length ?? 0) + 3) * length) / letters / apart);
  const found = [];
  let free = -Infinity;
  for (const [period, words] of scale.filter((_, i) => i % every === 0)) {
    if (period < free) continue;
    found.push([period, words]);
    free = period + ((words.length + 1) * length) / letters;
  }
  return found;
}

function spanOf(start, length, letters) {
  return { start, length, letters, ticks: ticks(start, length, letters) };
}

function drawAxis(cell, span) {
  const node = add(cell, "div", { class: "lane" });
  for (const [period, words] of span.ticks) {
    const fits = (1 - share(span, period)) * span.letters >= words.length;
    if (fits) add(node, "span", { class: "tick", style: `left:${percent(x(span, period))}` }, words);
  }
}

// The marks that these rows have, and what they mean.
function drawKey(cell, rows) {
  const some = (kind, test) => rows.some((row) => row[kind] && test(row[kind]));
  const has = (field) => some("task", (task) => task[field] != null);
  const coloured = (colour) =>
    some("task", (task) => task.colour === colour) ||
    some("unit", (unit) => unit.stints.some(([, , row]) => tasks[row].colour === colour));
  const over = (band) => band.capacity?.some((most, i) => Math.max(band.used[i], band.was?.[i] ?? 0) > most);
  for (const [shown, kind, colour, words] of [
    [coloured("chain"), "", "chain", "critical chain"],
    [coloured("alarm"), "", "alarm", "breaks a constraint"],
    [coloured("done") || has("done") || some("band", (band) => band.done), "", "done", "done"],
    [coloured("use"), "", "use", "level of effort"],
    [has("was"), "rule", "was", "in the file"],
    [has("pauses") || some("band", (band) => band.pauses), "", "break", "pause"],
    [has("release"), "release", "ink", "earliest start"],
    [has("deadline"), "deadline", "ink", "deadline"],
    [has("due"), "due", "faint", "due"],
    [has("pinned"), "pinned", "ink", "fixed start"],
    [some("band", (band) => band.capacity), "rule", "ink", "capacity"],
    [some("band", over), "", "alarm", "overload"],
    [some("band", (band) => band.capacity?.includes(0)) || some("unit", (unit) => unit.away), "", "closed", "away"],
    [some("unit", (unit) => unit.stints.some((one) => one[3])), "", "changeover", "changeover"],
    [some("band", (band) => band.used && !band.capacity), "", "stock", "in stock"],
  ]) {
    if (!shown) continue;
    const entry = add(cell, "span");
    add(entry, "i", { class: kind, style: `background:${colours[colour]}` });
    entry.append(words);
  }
}
