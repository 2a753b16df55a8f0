// The table on the screen. Only the rows near the window exist, so that 10,000 scroll as smoothly as 100.
const [sheet, details, tip, find] = ["sheet", "details", "tip", "find"].map(byId);
const [head, body] = sheet.children,
  nav = document.querySelector("nav");
const narrow = matchMedia("(max-width: 899px)");
const AHEAD = 300; // pixels of rows beyond the window
const SHORT_LIST = 80,
  LONG_LIST = 500; // rows
const NOTES = { name: "Notes", rows: () => [], columns: [] };
const state = { view: null, rows: [], tops: [0], columns: [], span: null, picked: null, axis: null };
const lines = new Map(); // by the row's position

const pickedAt = () => state.rows.findIndex((row) => row.key === state.picked?.key);
const rowOf = (node) => state.rows[[...lines].find(([, line]) => line.contains(node))?.[0]];
const firstInSight = () => {
  const hidden = head.getBoundingClientRect().bottom - body.getBoundingClientRect().top;
  return state.tops.findIndex((top) => top >= hidden - 1);
};
const laneBox = () => state.axis.firstChild.getBoundingClientRect();

function drawRows() {
  const { rows, tops } = state,
    above = -body.getBoundingClientRect().top,
    whole = rows.length <= SHORT_LIST;
  const rowAt = (y) => tops.findLastIndex((top) => top <= y);
  const first = whole ? 0 : Math.max(rowAt(above - AHEAD), 0);
  const last = whole ? rows.length : Math.min(rowAt(above + innerHeight + AHEAD) + 1, rows.length);
  for (const [at, line] of lines) if ((at < first || at >= last) && lines.delete(at)) line.remove();
  for (let at = last - 1; at >= first; at--) {
    if (lines.has(at)) continue;
    lines.set(at, drawRow(body, rows[at], state.view, state.columns, state.span, narrow.matches));
    Object.assign(body.insertBefore(lines.get(at), lines.get(at + 1) ?? null), {
      id: rows[at].key,
      ariaRowIndex: at + 3,
    });
  }
  body.style.padding = `${tops[first]}px 0 ${tops.at(-1) - tops[Math.max(first, last)]}px`;
  drawPick();
}

// The picked row, the one that it waits for, and a line where it starts.
function drawPick() {
  const { picked, span } = state,
    start = picked?.task?.start;
  sheet.removeAttribute("aria-activedescendant");
  for (const [at, line] of lines) {
    const row = state.rows[at],
      selected = row.key === picked?.key;
    if (line.ariaSelected !== String(selected)) line.ariaSelected = selected;
    line.classList.toggle("is-cause", row.index !== undefined && row.index === picked?.task?.cause);
    if (selected) sheet.setAttribute("aria-activedescendant", row.key);
  }
  byId("guide").hidden = !inView(span, start);
  if (!inView(span, start)) return;
  const lane = laneBox(),
    { top } = body.getBoundingClientRect();
  byId("guide").style =
    `left:${lane.left + share(span, start) * lane.width}px;top:${top + scrollY}px;height:${state.tops.at(-1)}px`;
}

function showTime(start = state.span.start, length = state.span.length) {
  length = within(length, Math.min(4, plan.end), plan.end);
  state.span = spanOf(within(start, 0, plan.end - length), length, Math.max(state.axis.clientWidth - 20, 70) / 6.8);
  state.axis.replaceChildren();
  drawAxis(state.axis, state.span);
  tip.hidden = true;
  lines.clear();
  body.replaceChildren();
  body.style.padding = `0 0 ${state.tops.at(-1)}px`; // so that the page keeps its length, and its place
  drawRows();
}

// The time at `period` stays where it is. With no pointer to go by, go to a bar: the middle may well be empty.
function zoom(factor, period) {
  const { span } = state,
    length = within(span.length / factor, Math.min(4, plan.end), plan.end);
  if (period !== undefined) return showTime(period - share(span, period) * length, length);
  const { task } = state.picked ?? state.rows[Math.min(firstInSight() + 4, state.rows.length - 1)] ?? {};
  const middle = task && (task.start + task.finish) / 2;
  showTime((inView(span, middle) ? middle : span.start + span.length / 2) - length / 2, length);
}

// Who does a task gives way to its name and to the chart.
function fitting(columns) {
  const wanted = columns.reduce((sum, [, wide]) => sum + 13 * wide + 15, 0);
  return columns.filter(([column]) => column !== "who" || wanted < 0.66 * innerWidth);
}

// After a change of the rows. The headings stay unless the columns change, and with them the focus.
function showRows() {
  const { view } = state;
  const columns = fitting(columnsOf(view));
  state.rows = rowsOf(view, find.value);
  state.tops = [0];
  for (const row of state.rows) state.tops.push(state.tops.at(-1) + heightOf(row, narrow.matches));
  if (sheet.ariaLabel !== view.name || columns.length !== state.columns.length) {
    head.replaceChildren();
    Object.assign(state, { columns, axis: drawHeadings(head, columns, !view.unsorted) });
  }
  head.querySelector("th").replaceChildren();
  drawKey(head.querySelector("th"), view.rows(true));
  for (const { parentNode, dataset } of head.querySelectorAll("button")) {
    parentNode.ariaSort =
      dataset.column !== view.order?.column ? null : view.order.sign > 0 ? "ascending" : "descending";
  }
  sheet.classList.toggle("no-tasks", !state.rows.some((row) => row.task));
  Object.assign(sheet, { ariaLabel: view.name, ariaRowCount: state.rows.length + 2 });
  sheet.style.setProperty("--columns", gridOf(view, columns));
  sheet.style.setProperty("--nav", `${nav.offsetHeight}px`);
  byId("found").value = find.value.trim() ? `${number(state.rows.length)} found` : "";
  showTime();
}

// Back to the first row, though not to the answer above it.
const toTop = () => scrollTo(0, Math.min(scrollY, document.querySelector("header").offsetHeight));

// Over the whole time, the bars of a very long list would be slivers. So it opens on those of its first rows.
function firstSpan(view) {
  const rows = view === VIEWS[0] ? view.rows() : [],
    first = rows.slice(0, 30).filter((row) => row.open === undefined);
  return {
    start: 0,
    length: rows.length > LONG_LIST ? 2 * Math.max(...first.map(({ task }) => task.finish), 1) : plan.end,
  };
}

// While zoomed in, the time follows the rows that are scrolled to, so that the chart is never left empty.
function followRows() {
  const first = firstInSight(),
    { start, length } = state.span;
  const seen = state.rows.slice(first, first + 12).flatMap(({ task }) => task ?? []);
  if (
    seen.length < 4 ||
    seen.filter((task) => task.finish >= start && task.start <= start + length).length > seen.length / 4
  )
    return;
  const starts = seen.map((task) => task.start).sort((a, b) => a - b),
    middle = starts[starts.length >> 1];
  if (!inView(state.span, middle) && !inView(state.span, state.picked?.task?.start)) showTime(middle - length / 3);
}

function showView(view) {
  if (state.view) state.view.span = state.span;
  Object.assign(state, { view, span: view.span ?? firstSpan(view) });
  find.value = "";
  for (const button of byId("views").children) button.ariaPressed = button.firstChild.data === view.name;
  sheet.hidden = byId("tools").inert = view === NOTES;
  byId("notes").hidden = view !== NOTES;
  toTop();
  showRows();
  pick(state.rows[pickedAt()]);
}

// A row, or none.
function pick(row = null) {
  state.picked = row;
  details.hidden = !row;
  if (row) tellDetails(details, row);
  body.style.marginBottom = `${details.offsetHeight}px`;
  if (row) reveal(pickedAt());
  drawPick();
}

function reveal(at) {
  const { task } = state.rows[at],
    { start, length } = state.span,
    top = body.getBoundingClientRect().top;
  const above = top + state.tops[at] - nav.offsetHeight - head.offsetHeight;
  const below = top + state.tops[at + 1] - innerHeight + details.offsetHeight;
  const far = above < -200 || below > 200; // then it goes to the middle, with its neighbours around it
  scrollBy(0, far ? (above + below) / 2 : Math.min(above, Math.max(below, 0)));
  if (task && (task.finish < start || task.start > start + length)) showTime(task.start - length / 3);
  drawRows();
}

function toggle(row) {
  const [set, owner] = row.task ? [folded, row.task] : [opened, row.band ?? row.unit];
  if (row.open === undefined) return;
  if (!set.delete(owner)) set.add(owner);
  showRows();
}

// Follows a link, within this view if it has the row.
function follow({ task, band, view }) {
  const called = (name) => [...VIEWS, NOTES].find((one) => one.name === name);
  const sought = () => state.rows.find((row) => (task === undefined ? row.band === bands[band] : row.index === task));
  if (view) return showView(called(view));
  if (band !== undefined) opened.add(bands[band]);
  if (band !== undefined || !sought()) {
    folded.clear();
    showView(called(task === undefined ? "Resources" : "Tasks"));
  }
  pick(sought());
}
