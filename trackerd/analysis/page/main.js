// Shows the period that the address names, so that links and the Back button work.

const SIZES = { year: 4, month: 7, day: 10 };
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
  // A day with no rows is shown in its month.
  const known = [asked, asked.slice(0, SIZES.month)].find(
    (period) => period.length in HEADINGS && daysIn(period).length,
  );
  return known ?? openingPeriod();
}

function link(id, period) {
  const anchor = document.getElementById(id);
  if (period) anchor.href = `#${period}`;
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
  document.getElementById("period").textContent = written(period, HEADINGS[period.length]);
  document.getElementById("date").value = focusDate;
}

function showFigures(period) {
  const months = DATA.months.filter(({ month }) => month.startsWith(period));
  const parts = months.length ? months : daysIn(period);
  const peaks = parts.map((part) => part.peak_w).filter((watts) => watts !== null);
  const figures = [
    ["Energy", total(parts, "energy_wh"), energy],
    ["Peak", peaks.length ? Math.max(...peaks) : null, (watts) => `${number(watts)} W`],
    ["Sun hours", total(parts, "sun_hours_h"), (hours) => `${number(hours, 1)} h`],
    ["Own use", total(parts, "own_use_wh"), energy],
    ["Water", total(parts, "water_l"), (litres) => `${number(litres)} L`],
    ["Motor starts", total(parts, "motor_starts"), number],
  ];
  const known = figures.filter(([, value]) => value !== null);
  const pair = ([name, value, write]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, write(value)));
  document.getElementById("figures").replaceChildren(...known.map(pair));
}

async function show() {
  const period = askedPeriod();
  const drawing = ++latestDrawing;
  const day = period.length === SIZES.day ? await unpack(period) : null;
  if (drawing !== latestDrawing) return;
  const view = document.getElementById("view");
  view.style.minHeight = `${view.offsetHeight}px`; // or the page would jump while it is empty
  view.querySelectorAll(".chart").forEach((chart) => Plotly.purge(chart));
  view.replaceChildren();
  showNavigation(period);
  showFigures(period);
  if (day) drawDay(period, day);
  else if (period.length === SIZES.month) drawMonth(period);
  else drawYear(period);
  view.style.minHeight = "";
  view.dataset.period = period;
}

function start() {
  const explorer = document.getElementById("explorer");
  const picker = document.getElementById("date");
  explorer.hidden = false;
  [picker.min, picker.max] = [DATA.days[0].date, DATA.days.at(-1).date];
  picker.addEventListener("change", () => {
    if (DAYS.has(picker.value)) location.hash = picker.value;
  });
  addEventListener("hashchange", async () => {
    await show();
    const { top } = explorer.getBoundingClientRect();
    if (top < 0 || top > 0.7 * innerHeight) explorer.scrollIntoView();
  });
  // Charts take their colours and their ticks when they are drawn.
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", show);
  NARROW.addEventListener("change", show);
  show();
}

start();
