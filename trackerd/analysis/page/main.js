// Shows the period that the address names, so that links and the Back button work.

const SIZES = { all: 0, year: 4, month: 7, day: 10 };
const HEADINGS = {
  4: { year: "numeric" },
  7: { month: "long", year: "numeric" },
  10: { weekday: "short", day: "numeric", month: "long", year: "numeric" },
};
let latestDrawing = 0;
let focusDate = DATA.days.at(-1).date; // where the Month and Day tabs lead

function periodsOfSize(size) {
  return [...new Set(DATA.days.map((day) => day.date.slice(0, size)))];
}

function openingPeriod() {
  if (DATA.opening) return DATA.opening;
  const { date } = DATA.days.at(-1);
  if (DAYS.size === 1) return date;
  return date.slice(0, periodsOfSize(SIZES.month).length === 1 ? SIZES.month : SIZES.year);
}

function askedPeriod() {
  const asked = location.hash.slice(1);
  if (asked === "all") return "";
  // A day with no rows is shown in its month.
  const known = [asked, asked.slice(0, SIZES.month)].find(
    (period) => period && document.getElementById(`period-${period}`),
  );
  return known ?? openingPeriod();
}

function link(id, period) {
  const anchor = document.getElementById(id);
  if (period !== undefined) anchor.href = `#${period || "all"}`;
  else anchor.removeAttribute("href");
  return anchor;
}

function showNavigation(period) {
  if (!focusDate.startsWith(period)) focusDate = daysIn(period).at(-1).date;
  for (const [name, size] of Object.entries(SIZES)) {
    link(`tab-${name}`, focusDate.slice(0, size)).ariaCurrent =
      size === period.length ? "page" : null;
  }
  const alike = periodsOfSize(period.length);
  link("previous", alike[alike.indexOf(period) - 1]);
  link("next", alike[alike.indexOf(period) + 1]);
  document.getElementById("period").textContent = period
    ? written(period, HEADINGS[period.length])
    : "The whole log";
  document.getElementById("date").value = focusDate;
}

// The cards and tables of every period are written by document.py.
function showFigures(period) {
  const { content } = document.getElementById(`period-${period}`);
  const [cards, tables] = content.cloneNode(true).children;
  document.getElementById("verdict").replaceChildren(...cards.children);
  document.getElementById("details").replaceChildren(...tables.children);
}

async function show() {
  const period = askedPeriod();
  const drawing = ++latestDrawing;
  const day = period.length === SIZES.day ? await unpack(period) : null;
  if (drawing !== latestDrawing) return;
  const view = document.getElementById("view");
  const { style, offsetHeight } = document.body;
  style.minHeight = `${offsetHeight}px`; // or the page would jump while it is empty
  view.querySelectorAll(".chart").forEach((chart) => Plotly.purge(chart));
  for (const card of view.children) card.replaceChildren();
  showNavigation(period);
  showFigures(period);
  if (day) drawDay(period, day);
  else if (period.length === SIZES.month) drawMonth(period);
  else if (period) drawYear(period);
  else drawYears(periodsOfSize(SIZES.year));
  style.minHeight = "";
  view.dataset.period = period;
}

function start() {
  const navigation = document.querySelector("nav");
  const picker = document.getElementById("date");
  navigation.hidden = false;
  document.getElementById("tab-all").hidden = periodsOfSize(SIZES.year).length === 1;
  [picker.min, picker.max] = [DATA.days[0].date, DATA.days.at(-1).date];
  picker.addEventListener("change", () => {
    if (DAYS.has(picker.value)) location.hash = picker.value;
  });
  addEventListener("hashchange", async () => {
    await show();
    if (navigation.getBoundingClientRect().top < 0) navigation.scrollIntoView();
  });
  // Charts take their colours and their ticks when they are drawn.
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", show);
  NARROW.addEventListener("change", show);
  show();
}

start();
