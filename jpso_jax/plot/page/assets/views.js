// Which rows each view has, and what their cells say. A row holds a `task`, a `band`, a `unit`, or a band that is one unit.
const opened = new Set(),
  folded = new Set(); // of resources and units; of summaries
const collator = new Intl.Collator("en", { numeric: true }); // 2 before 10

// Words are a list of texts, and of links such as {task: 3} or {band: 0}.
const linked = (part) => (part.task === undefined ? bands[part.band].name : label(tasks[part.task]));
const plainly = (words = []) =>
  words.map((part) => (typeof part === "string" ? part : (part.text ?? linked(part)))).join("");

// Where dates have times, a column has no room for the weekday.
const brief = (date) => (date?.includes(":") ? date.replace(/^\S+ /, "") : date);

const named = tasks.some((task) => task.name);

// Each has a heading, a cell's text, what it sorts by and, if it may be cut short, its greatest width in ems.
const COLUMNS = {
  id: ["ID", (task) => task.id, (task) => task.id, named ? 12 : 24],
  name: ["Task", (task) => task.name, (task) => task.name, 24],
  who: ["Who", (task) => task.who, (task) => task.who, named ? 13 : 24],
  amount: ["Takes", (_, row) => row.amount],
  start: ["Start", (task) => brief(task.dates[0]), (task) => task.start],
  was: ["Was to finish", (task) => brief(task.was_dates?.[1]), (task) => task.was?.[1]],
  due: ["Due", (task) => brief(task.due_date), (task) => task.due],
  finish: ["Finish", (task) => brief(task.dates[1]), (task) => task.finish],
  moved: ["Moved", (task) => task.moved, (task) => task.distance ?? 0],
  late: ["Late by", (task) => task.late, (task) => task.finish - task.due],
  waits: ["Waits for", (task) => plainly(task.briefly), (task) => plainly(task.briefly), 15],
};

const taskRow = (index, more) => ({ key: `task-${index}`, task: tasks[index], index, ...more });
const listOf = (indices) => () => indices.map((index) => taskRow(index));

// The tasks of a resource or a unit, each with the dates at which it has that.
const workOf = (owner) =>
  owner.work.map(([index, amount, own]) => taskRow(index, { amount, task: { ...tasks[index], ...own } }));

function outline(whole) {
  let hidden = Infinity; // the depth below which rows are folded away
  return tasks.flatMap((task, index) => {
    const depth = task.depth ?? 0,
      summary = task.colour === "summary";
    if (depth > hidden) return [];
    hidden = !whole && folded.has(task) ? depth : Infinity;
    return taskRow(index, { depth, open: summary ? hidden !== depth : undefined });
  });
}

function resources(_, allOpen) {
  const under = (owner, key) =>
    allOpen || opened.has(owner) ? workOf(owner).map((row) => ({ ...row, key: `${key}-${row.key}` })) : [];
  return bands.flatMap((band, k) => [
    { key: `band-${k}`, band, unit: band.stints && band, open: opened.has(band) },
    ...under(band, `band-${k}`),
    ...(band.units ?? []).flatMap((unit, u) => [
      { key: `unit-${k}-${u}`, unit, depth: 1, open: opened.has(unit) },
      ...under(unit, `unit-${k}-${u}`),
    ]),
  ]);
}

const work = tasks.filter((task) => task.colour !== "summary");
const shortIds = tasks.every((task) => task.id.length < 7);

// On a phone, only the `foremost` column stands beside the name and a short id.
// A view that is `aside` is printed only while it is open.
const VIEWS = [
  {
    name: "Tasks",
    count: work.length,
    rows: outline,
    columns: ["who", "start", "finish", "moved"],
    foremost: "finish",
  },
  {
    name: "Moved",
    count: plan.moved.length,
    rows: listOf(plan.moved),
    columns: ["was", "finish", "moved", "waits"],
    foremost: "moved",
    aside: true,
  },
  {
    name: "Late",
    count: plan.late.length,
    rows: listOf(plan.late),
    columns: ["due", "finish", "late", "waits"],
    foremost: "late",
  },
  {
    name: "Resources",
    count: bands.length,
    rows: resources,
    columns: ["amount", "start", "finish"],
    foremost: "finish",
    unsorted: true,
  },
  {
    name: "Critical chain",
    count: plan.chain.length,
    rows: listOf(plan.chain),
    columns: ["start", "finish", "waits"],
    foremost: "finish",
    aside: true,
  },
].filter((view) => view.count);

// By task, the names of all its resources and units, of which its row may show only some.
const users = tasks.map(() => []);
for (const owner of bands.flatMap((band) => [band, ...(band.units ?? [])]))
  for (const [index] of owner.work) users[index].push(owner.name);

// A view's rows, in its order, or in that of a heading. Only what has all the `sought` words is kept.
function rowsOf(view, sought = "", whole = false) {
  const words = sought.toLowerCase().split(/\s+/).filter(Boolean);
  let rows = view.rows(whole || words.length || view.order);
  if (view.order) {
    const key = COLUMNS[view.order.column][2];
    const compare = (a, b) => (typeof a === "number" ? a - b : collator.compare(a ?? "", b ?? ""));
    rows = rows.filter((row) => row.open === undefined).map((row) => taskRow(row.index));
    rows.sort((a, b) => view.order.sign * compare(key(a.task), key(b.task)));
  }
  const text = ({ task, band, unit, index }) =>
    (task ? `${task.id} ${task.name ?? ""} ${users[index].join(" ")}` : (band ?? unit).name).toLowerCase();
  return words.length ? rows.filter((row) => words.every((word) => text(row).includes(word))) : rows;
}

const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "13px system-ui, sans-serif" });
const ems = (text) => ruler.measureText(text.replace(/\d/g, "0")).width / 13;

// The columns in which any row has something to say, each with its width.
function columnsOf(view) {
  const measure = (rows, column) => {
    const [heading, text, , most = Infinity] = COLUMNS[column],
      widths = new Map();
    for (const row of rows) {
      const said = row.task && text(row.task, row),
        indent = column === "name" ? 1.1 * (row.depth ?? 0) : 0;
      if (said)
        widths.set(said, Math.max(widths.get(said) ?? 0, indent + 3 * (column === "name" && row.open !== undefined)));
    }
    const widest = [...widths].reduce((found, [said, indent]) => Math.max(found, indent + ems(said)), 0);
    return widest ? [[column, within(widest, ems(heading) + 1, most)]] : [];
  };
  return (view.widths ??= ["id", "name", ...view.columns].flatMap(measure.bind(null, view.rows(true, true))));
}

// Words give way to the chart, but dates are never cut. A resource needs room for its note.
function gridOf(view, columns) {
  const width = (wide) => `calc(${wide.toFixed(2)}em + 2 * var(--pad) + 3px)`;
  const tracks = columns.map(([column, wide]) =>
    COLUMNS[column][3] && column !== "id" ? `minmax(0, ${width(wide)})` : width(wide),
  );
  const spare = view.unsorted ? Math.max(28 - columns.reduce((sum, [, wide]) => sum + wide + 1, 0), 0) : 0;
  return `[words] ${tracks.join(" ")} ${spare}em [time] minmax(var(--chart), 1fr)`;
}

// A printer does not repeat buttons, so only the screen's headings are `sorting`.
function drawHeadings(head, columns, sorting) {
  add(add(head, "tr", { class: "key" }), "th");
  const line = add(head, "tr", { class: "headings" });
  for (const [column] of columns) {
    const cell = add(line, "th", { class: column, scope: "col" }),
      [heading] = COLUMNS[column];
    add(cell, sorting ? "button" : "span", { "data-column": sorting ? column : undefined }, heading);
  }
  return add(line, "th", { class: "time", scope: "col" });
}

function heightOf({ band, unit }, narrow) {
  if (band && !unit) return (band.was ? 88 : 52) + (narrow ? 52 : 0);
  return narrow ? (band ? 64 : 46) : 28;
}

function drawRow(body, row, view, columns, span, narrow = false) {
  const { task, band, unit } = row,
    kind = band ? "band" : unit ? "unit" : task.colour;
  const style = `--height:${heightOf(row, narrow)}px;--depth:${row.depth ?? 0}`;
  const line = add(body, "tr", {
    class: `is-${kind}${task?.late ? " is-late" : ""}`,
    style,
    "aria-expanded": row.open,
  });
  if (task) {
    for (const [column] of columns) {
      const foremost = [view.foremost, "name"].includes(column) || (column === "id" && (shortIds || !task.name));
      add(line, "td", { class: column + (foremost ? " foremost" : "") }, COLUMNS[column][1](task, row) ?? "");
    }
  } else {
    const cell = add(line, "td", { class: "resource" }, (band ?? unit).name, band ? " " : "");
    if (band) add(cell, "small", { class: band.overloaded ? "alarm" : undefined }, band.note);
  }
  (task ? drawTask : unit ? drawUnit : drawBand)(add(line, "td", { class: "time" }), task ?? band ?? unit, span);
  return line;
}

// Every row, over the whole time, whatever is sought, folded or zoomed to. Each page repeats its table's head.
function drawPaper(paper, current) {
  const span = spanOf(0, plan.end, 58);
  for (const view of VIEWS.filter((one) => !one.aside || one === current)) {
    const rows = rowsOf(view, "", true),
      columns = columnsOf(view);
    const table = add(paper, "table", {
      class: rows.some((row) => row.task) ? undefined : "no-tasks",
      style: `--columns:${gridOf(view, columns)}`,
    });
    drawAxis(drawHeadings(add(table, "thead"), columns, false), span);
    add(table.querySelector("th"), "strong", {}, `${plan.name}: ${view.name}`);
    drawKey(table.querySelector("th"), rows);
    const body = add(table, "tbody");
    for (const row of rows) drawRow(body, row, view, columns, span);
  }
}
