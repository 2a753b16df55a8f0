// Keys, pointers and the printer.
let grip = null; // the pointer's last place, while it is held down on the chart

const periodAt = (event) => state.span.start + ((event.clientX - laneBox().left) / laneBox().width) * state.span.length;
const pan = (pixels) => showTime(state.span.start + (pixels / laneBox().width) * state.span.length);
const pickAt = (at) => pick(state.rows[within(at, 0, state.rows.length - 1)]);
const step = (by) => pickAt(pickedAt() < 0 ? firstInSight() : pickedAt() + by);

const KEYS = {
  ArrowDown: () => step(1),
  ArrowUp: () => step(-1),
  PageDown: () => step(12),
  PageUp: () => step(-12),
  Home: () => pickAt(0),
  End: () => pickAt(Infinity),
  ArrowLeft: () => pan(-80),
  ArrowRight: () => pan(80),
  "+": () => zoom(2),
  "=": () => zoom(2),
  "-": () => zoom(0.5),
  0: () => zoom(0),
  Escape: () => pick(),
};

// The focus rests on the table and never on a row, since rows come and go.
const focusSheet = () => (sheet.hidden ? byId("views").lastChild : sheet).focus({ preventScroll: true });

function onKey(event) {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (key === "Enter" && target.dataset.link) target.click();
  else if (sheet.hidden) return;
  else if (target === find && key === "Enter") pickNextFound();
  else if (target === find && key === "Escape" && find.value) {
    find.value = "";
    showFound();
  } else if (target === find && !["ArrowDown", "Escape"].includes(key)) return;
  else if (key === "/") find.focus();
  else if (target === sheet && ["Enter", " "].includes(key)) pickedAt() < 0 ? step(0) : toggle(state.rows[pickedAt()]);
  else if (Object.hasOwn(KEYS, key)) {
    focusSheet();
    KEYS[key]();
  } else return;
  event.preventDefault();
}

// Once the words are gone, the picked row stays in sight among all the others.
function showFound() {
  toTop();
  showRows();
  pick(find.value ? null : state.rows[pickedAt()]);
}

// An id that was typed in full comes first.
function pickNextFound() {
  const exact = state.rows.findIndex((row) => row.task?.id.toLowerCase() === find.value.trim().toLowerCase());
  pickAt(pickedAt() < 0 ? exact : (pickedAt() + 1) % state.rows.length);
}

function onClick({ target }) {
  const link = target.closest("[data-link]"),
    { column } = target.dataset,
    row = rowOf(target);
  if (link) {
    const inDetails = details.contains(link);
    follow(JSON.parse(link.dataset.link));
    inDetails && !details.hidden ? details.focus() : focusSheet();
  } else if (column) {
    const { order } = state.view,
      sign = order?.column !== column ? 1 : order.sign > 0 ? -1 : 0;
    state.view.order = sign ? { column, sign } : null;
    showFound();
  } else if (row) {
    if (!row.task || target.matches(".name")) toggle(row);
    pick(row);
    focusSheet();
  }
}

function point(event) {
  const row = event.target.closest(".time") && rowOf(event.target),
    words = row && pointedAt(row, periodAt(event));
  const beside = (at, size, room) => `${Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size)}px`;
  tip.hidden = !words;
  if (!words) return;
  tip.textContent = words.join("\n");
  tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth);
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
}

function onMove(event) {
  if (!grip || !event.buttons) return point(event);
  if (!sheet.hasPointerCapture(event.pointerId) && Math.abs(grip.clientX - event.clientX) < 5) return;
  sheet.setPointerCapture(event.pointerId); // so that letting go is no click on a row
  pan(grip.clientX - event.clientX);
  grip = event;
}

// The bare wheel scrolls the rows.
function onWheel(event) {
  const unit = event.deltaMode ? 30 : 1;
  if (event.ctrlKey || event.metaKey) zoom(Math.exp((-unit * event.deltaY) / 400), periodAt(event));
  else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(unit * event.deltaX);
  else return;
  event.preventDefault();
}

function start() {
  document.querySelector("main").hidden = false;
  for (const view of [...VIEWS, NOTES]) {
    const button = add(byId("views"), "button", {}, view.name);
    if (view.count) add(button, "small", {}, " " + number(view.count));
    button.onclick = () => showView(view);
  }
  byId("in").onclick = KEYS["+"];
  byId("out").onclick = KEYS["-"];
  byId("fit").onclick = KEYS[0];
  byId("close").onclick = () => (pick(), focusSheet());
  byId("print").onclick = () => print();
  byId("print").hidden = self !== top; // a notebook's sandbox does not let it print
  find.oninput = showFound;
  document.onkeydown = onKey;
  document.onclick = onClick;
  sheet.onpointerdown = (event) => (grip = event.target.closest(".time") && !event.button ? event : null);
  sheet.onpointermove = onMove;
  sheet.onpointerleave = () => (tip.hidden = true);
  sheet.addEventListener("wheel", onWheel, { passive: false });
  onscroll = () => {
    tip.hidden = true;
    followRows();
    drawRows();
  };
  onresize = showRows;
  onbeforeprint = () => byId("paper").firstChild || drawPaper(byId("paper"), state.view);
  onafterprint = () => byId("paper").replaceChildren();
  matchMedia("print").onchange = ({ matches }) => (matches ? onbeforeprint() : onafterprint());
  showView(VIEWS[0]);
}

byId("name").textContent = plan.name;
tellSections(byId("answer"), plan.answer);
tellSections(byId("notes"), plan.notes);
if (VIEWS.length) start();
else byId("notes").hidden = false;
