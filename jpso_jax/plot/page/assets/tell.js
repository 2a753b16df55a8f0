// What is said in words: the answer, the notes, the picked row's details, and what the pointer is on.
const NAMED_AT_MOST = 6;
const moments = new Map(plan.moments?.map(([time, ...dates]) => [time, dates]));

function say(parent, tag, attributes, words) {
  const node = add(parent, tag, attributes);
  for (const part of words) {
    if (typeof part === "string") node.append(part);
    else add(node, "a", { role: "link", tabindex: 0, "data-link": JSON.stringify(part) }, part.text ?? linked(part));
  }
}

function tellSections(parent, sections) {
  for (const { heading, lines, alarm } of sections) {
    const section = add(parent, "section");
    say(section, "h2", { class: alarm ? "alarm" : undefined }, heading);
    for (const line of lines ?? []) say(section, "p", {}, line);
  }
}

// The others that have the resource, just before it goes to this task.
function otherHolders({ contested, cause }, own) {
  if (!contested) return [];
  const [band, time] = contested;
  const holds = (task) =>
    (task.pieces ?? [[task.start, task.finish]]).some(([begin, end]) => begin < time && time <= end);
  const others = workOf(bands[band])
    .filter(({ index, task }) => index !== cause && index !== own && holds(task))
    .map(({ index }) => index);
  const words = others
    .slice(0, NAMED_AT_MOST)
    .flatMap((task) => [", ", { task }])
    .slice(1);
  if (others.length > NAMED_AT_MOST) words.push(` and ${number(others.length - NAMED_AT_MOST)} more`);
  return others.length ? [["Also has it then", words]] : [];
}

function tellDetails(details, { task, band, unit, index }) {
  const list = details.querySelector("dl"),
    facts = [...(task ?? band ?? unit).facts];
  if (task) facts.splice(1, 0, ...otherHolders(task, index));
  details.querySelector("h2").textContent = task ? label(task) : (band ?? unit).name;
  list.replaceChildren();
  for (const [name, words] of facts) {
    const entry = add(list, "div");
    add(entry, "dt", {}, name);
    say(entry, "dd", {}, words);
  }
}

const fromTo = (first, last) => (first === last ? first : `${first} to ${last}`);

// With dates, from the first day of work in it to the last.
const during = (from, to) => (plan.scales.length ? fromTo(moments.get(from)[0], moments.get(to)[1]) : fromTo(from, to));

function loadAt(band, period) {
  const i = band.periods.findIndex((edge) => edge > period) - 1;
  if (i < 0) return null;
  const use = (used) =>
    band.capacity ? `${number(used)} of ${number(band.capacity[i])} in use` : `${number(used)} in stock`;
  const done = band.done?.[i] ? [`${number(band.done[i])} on work that is done`] : [];
  const own = band.was ? [`In the file: ${use(band.was[i])}`, `Now: ${use(band.used[i])}`] : [use(band.used[i])];
  return [
    band.name,
    during(band.periods[i], band.periods[i + 1]),
    ...done,
    ...(done.length && !band.used[i] && !band.was?.[i] ? [] : own),
  ];
}

function stintAt(unit, period) {
  const at = unit.stints.findIndex(([begin, end, , needed]) => begin - needed <= period && period < end);
  if (at < 0) return null;
  const [begin, end, index, needed] = unit.stints[at];
  if (period >= begin) return [label(tasks[index]), during(begin, end)];
  return [
    `Changeover from ${label(tasks[unit.stints[at - 1][2]])} to ${label(tasks[index])}`,
    during(begin - needed, begin),
  ];
}

// Lines for a tooltip, or none.
function pointedAt({ task, band, unit }, period) {
  if (!task) return unit ? stintAt(unit, period) : loadAt(band, period);
  return [label(task), fromTo(...task.dates), ...(task.moved ? [`In the file: ${fromTo(...task.was_dates)}`] : [])];
}
