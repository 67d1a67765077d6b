// The report's data, and how its figures and dates are written. The page's scripts share one scope.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const DAYS = new Map(DATA.days.map((day) => [day.date, day]));

// Text is always added as text, so nothing from the log can become markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

function keyed(made, colourName) {
  made.style.setProperty("--key", `var(--${colourName})`);
  return made;
}

function number(value, decimals = 0) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return value.toLocaleString("en", digits);
}

function energy(wh) {
  if (wh === null) return "no reading";
  if (Math.abs(wh) < 995) return `${number(wh)} Wh`;
  return `${number(wh / 1000, Math.abs(wh) < 1e5 ? 2 : 0)} kWh`;
}

function duration(seconds) {
  if (seconds < 120) return `${number(seconds)} s`;
  if (seconds < 7200) return `${number(seconds / 60)} min`;
  return `${number(seconds / 3600, 1)} h`;
}

function clock(minute) {
  const pad = (value) => String(Math.floor(value)).padStart(2, "0");
  return `${pad(minute / 60)}:${pad(minute % 60)}`;
}

// Times are read as they are written, so the browser's own zone has no part in them.
function minuteOf(time) {
  return 60 * Number(time.slice(11, 13)) + Number(time.slice(14, 16));
}

// A period is named by the start of its dates: "2021", "2021-06" or "2021-06-15".
function dateOf(period) {
  return new Date(`${`${period}-01-01`.slice(0, 10)}T00:00Z`);
}

function written(period, parts) {
  return dateOf(period).toLocaleDateString("en-GB", { timeZone: "UTC", ...parts });
}

function daysIn(period) {
  return DATA.days.filter((day) => day.date.startsWith(period));
}

function datesIn(month) {
  const first = dateOf(month);
  const last = new Date(Date.UTC(first.getUTCFullYear(), first.getUTCMonth() + 1, 0));
  const name = (_, index) => `${month}-${String(index + 1).padStart(2, "0")}`;
  return Array.from({ length: last.getUTCDate() }, name);
}

function dayAfter(time) {
  return new Date(dateOf(time).getTime() + 86400e3).toISOString();
}

function episodesIn(period) {
  const size = period.length;
  return DATA.episodes.filter(({ kind, from, to }) => {
    // A gap that starts at a day's last row takes nothing from that day.
    const first = kind === "gap" && minuteOf(from) === 1439 ? dayAfter(from) : from;
    return first.slice(0, size) <= period && period <= to.slice(0, size);
  });
}

function total(days, name) {
  const known = days.filter((day) => day[name] !== null);
  return known.length ? known.reduce((sum, day) => sum + day[name], 0) : null;
}

function titleOf(episode) {
  return episode.title.replace(/ `(.*)`$/, ": $1");
}
