// A year or a month: bars that open what they stand for, and calendars of the days.

// The most serious kind of episode in a period, which its bar or its day is marked with.
function worstKind(period) {
  const episodes = episodesIn(period);
  return Object.keys(KIND_NAMES).find((kind) => episodes.some((episode) => episode.kind === kind));
}

function markKeys(periods) {
  return kindKeys(periods.map((period) => ({ kind: worstKind(period) })));
}

function summaryOf(period) {
  const days = daysIn(period);
  const lines = [days.length ? energy(total(days, "energy_wh")) : "No rows"];
  if (DAYS.get(period)?.weather) lines[0] += `, ${DAYS.get(period).weather.replace("_", " ")}`;
  const gainWh = total(days, "gain_over_fixed_wh");
  if (gainWh !== null)
    lines.push(`${energy(Math.abs(gainWh))} ${gainWh < 0 ? "less" : "more"} than a fixed array`);
  return [...lines, ...new Set(episodesIn(period).map(titleOf))];
}

// `slots` are the periods side by side, each with its tick and its full name.
// `over` is the room that `decorate` needs above each bar.
function addBars({ id, title, height, slots, field, per, colourName, describe, decorate, over }) {
  const x = slots.map((_, index) => index);
  const y = slots.map(({ period }) => {
    const sum = total(daysIn(period), field);
    return sum === null ? null : sum / per;
  });
  if (y.every((value) => value === null)) return;
  const heights = y.map((value) => value ?? 0);
  const hovertext = slots.map((slot, i) =>
    [`<b>${slot.name}</b>`, ...describe(slot.period, y[i]).map(plain)].join("<br>"),
  );
  const top = Math.max(...heights.map((value, i) => value + (over?.[i] ?? 0))) || 1;
  const traces = [
    { type: "bar", x, y: heights, hoverinfo: "skip", marker: { color: colour(colourName) } },
    // Unseen, so that anywhere in a column can be pointed at: a dull day's bar is too low to hit.
    {
      type: "bar",
      x,
      y: x.map(() => 1.1 * top),
      width: 1,
      opacity: 0,
      hovertext,
      hoverinfo: "text",
    },
  ];
  const extra = decorate?.(x, heights, top) ?? { traces: [], keys: [] };
  const every = NARROW.matches && slots.length > 12 ? 3 : 1;
  const tickvals = x.filter((index) => index % every === 0);
  const chart = addChart({
    id,
    title,
    height,
    traces: [...traces, ...extra.traces],
    keys: extra.keys,
    xaxis: {
      tickvals,
      ticktext: tickvals.map((index) => slots[index].tick),
      range: [-0.6, x.length - 0.4],
    },
    yaxis: { range: [0, 1.1 * top] },
    layout: { hovermode: "closest", barmode: "overlay", bargap: 0.25 },
  });
  chart.classList.add("opens");
  chart.on("plotly_click", ({ points }) => {
    const { period } = slots[points[0].pointIndex];
    if (daysIn(period).length) location.hash = period;
  });
}

// A gain over a fixed array is the top of its bar, and a loss is an outline above the bar.
// A dot marks an episode.
function addEnergyBars(slots) {
  const periods = slots.map(({ period }) => period);
  const changes = periods.map((period) => total(daysIn(period), "gain_over_fixed_wh") / 1000);
  const gains = changes.map((kwh) => Math.max(kwh, 0));
  const losses = changes.map((kwh) => (kwh < 0 ? -kwh : null));
  function decorate(x, heights, top) {
    const base = heights.map((value, i) => value - gains[i]);
    const kinds = periods.map(worstKind);
    const above = heights.map((value, i) => (kinds[i] ? value + losses[i] + 0.045 * top : null));
    const marker = {
      size: NARROW.matches ? 6 : 8,
      color: kinds.map((kind) => colour(kind ?? "card")),
    };
    const bars = { type: "bar", x, hoverinfo: "skip" };
    const outline = { color: `${colour("heat")}30`, line: { color: colour("heat"), width: 1.5 } };
    const traces = [
      { ...bars, y: gains, base, marker: { color: colour("tracking") } },
      { ...bars, name: "Lost", y: losses, base: heights, marker: outline },
      { x, y: above, mode: "markers", marker, hoverinfo: "skip" },
    ];
    const keys = [];
    if (gains.some(Boolean)) keys.push(["Gained over a fixed array", "tracking"]);
    if (losses.some(Boolean)) keys.push(["Lost against a fixed array", "heat"]);
    return { traces, keys: [...keys, ...markKeys(periods)] };
  }
  const bars = { slots, field: "energy_wh", per: 1000, colourName: "energy", describe: summaryOf };
  addBars({ id: "energy", title: "Energy, kWh", height: 270, decorate, over: losses, ...bars });
}

function addWaterBars(period, slots) {
  if (!total(daysIn(period), "water_l")) return;
  function describe(slot, litres) {
    if (litres === null) return ["No rows"];
    const capped = daysIn(slot).filter((day) => day.water_cap_at);
    if (!capped.length) return [`${number(litres)} L`];
    const when = DAYS.has(slot)
      ? `at ${capped[0].water_cap_at.slice(11, 16)}`
      : `on ${capped.length} of its days`;
    return [`${number(litres)} L`, `Cap reached ${when}`];
  }
  addBars({
    id: "water",
    title: "Water, L",
    height: 150,
    slots,
    field: "water_l",
    per: 1,
    colourName: "water",
    describe,
  });
}

function calendarDay(date, bestWh) {
  const label = String(Number(date.slice(8)));
  const day = DAYS.get(date);
  const cell = day ? element("a", { href: `#${date}` }, label) : element("span", {}, label);
  cell.title = [written(date, { day: "numeric", month: "long" }), ...summaryOf(date)].join("\n");
  if (day) {
    const share = Math.max(day.energy_wh ?? 0, 0) / bestWh;
    cell.style.setProperty("--share", `${100 * share}%`);
    cell.classList.toggle("bright", share > 0.55);
  }
  const kind = worstKind(date);
  if (kind) keyed(cell, kind).classList.add("marked");
  return cell;
}

function addCalendars(year, months) {
  const bestWh = Math.max(1, ...daysIn(year).map((day) => day.energy_wh ?? 0));
  const calendars = months.map((month) => {
    const cells = datesIn(month).map((date) => calendarDay(date, bestWh));
    cells[0].style.gridColumnStart = dateOf(month).getUTCDay() || 7; // weeks start on Monday
    const name = element("a", { href: `#${month}` }, written(month, { month: "long" }));
    return element("div", {}, name, element("div", { className: "calendar" }, ...cells));
  });
  const keys = [["More energy", "energy"], ...markKeys(months.flatMap(datesIn))];
  addSection("Every day", keys, element("div", { className: "calendars" }, ...calendars));
}

function drawYears(years) {
  const slots = years.map((period) => ({ period, name: period, tick: period }));
  addEnergyBars(slots);
  addWaterBars("", slots);
  addEpisodes("");
}

function drawYear(year) {
  const months = Array.from(
    { length: 12 },
    (_, index) => `${year}-${String(index + 1).padStart(2, "0")}`,
  );
  const slots = months.map((period) => {
    const name = written(period, { month: "long" });
    return { period, name, tick: name.slice(0, NARROW.matches ? 1 : 3) };
  });
  addEnergyBars(slots);
  addCalendars(
    year,
    months.filter((month) => daysIn(month).length),
  );
  addWaterBars(year, slots);
  addEpisodes(year);
}

function drawMonth(month) {
  const slots = datesIn(month).map((period, index) => {
    const name = written(period, { weekday: "short", day: "numeric", month: "long" });
    return { period, name, tick: String(index + 1) };
  });
  addEnergyBars(slots);
  addWaterBars(month, slots);
  addEpisodes(month);
}
