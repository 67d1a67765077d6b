// What is marked on a day's charts: episodes, sprays and the water cap.

// Plotly takes a date with no zone as it is written.
function moment(date, minute) {
  return minute === null ? null : `${date} ${minute < 1440 ? clock(minute) : "23:59:59"}`;
}

function minutesOf(episode, date) {
  const start = episode.from.startsWith(date) ? minuteOf(episode.from) : 0;
  return [start, episode.to.startsWith(date) ? minuteOf(episode.to) : 1440];
}

function bands(date) {
  return episodesIn(date).map((episode) => {
    const [start, end] = minutesOf(episode, date);
    const [x0, x1] = [start, Math.max(end, start + 3)].map((minute) => moment(date, minute));
    const fill = {
      fillcolor: colour(episode.kind),
      opacity: 0.16,
      line: { width: 0 },
      layer: "below",
    };
    return { type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, ...fill };
  });
}

// The episodes as lanes above the power, one for each name, so that their labels never collide.
function addLanes(date, [first, last], xaxis) {
  const episodes = episodesIn(date);
  const titles = [...new Set(episodes.map(titleOf))];
  if (!titles.length) return null;
  const traces = episodes.map((episode) => {
    const [start, end] = minutesOf(episode, date);
    return {
      type: "bar",
      orientation: "h",
      base: [moment(date, start)],
      x: [60000 * Math.max(end - start, 3)],
      y: [titles.indexOf(titleOf(episode)) + 0.25],
      width: 0.32,
      marker: { color: colour(episode.kind), cornerradius: 3 },
      hovertext: [`${plain(titleOf(episode))}<br>${clock(start)} to ${clock(end)}`],
      hoverinfo: "text",
    };
  });
  const annotations = titles.map((title, lane) => {
    const [start, end] = minutesOf(
      episodes.find((episode) => titleOf(episode) === title),
      date,
    );
    const late = start > (first + last) / 2;
    const place = {
      x: moment(date, late ? end : start),
      xanchor: late ? "right" : "left",
      y: lane - 0.22,
    };
    return {
      ...place,
      text: plain(title),
      showarrow: false,
      borderpad: 0,
      font: { color: colour("text") },
    };
  });
  return addChart({
    id: "lanes",
    title: "What happened",
    traces,
    xaxis: { ...xaxis, visible: false },
    yaxis: { visible: false, range: [titles.length - 0.5, -0.5] },
    layout: {
      height: 30 * titles.length + 10,
      margin: { l: 44, r: 16, t: 0, b: 0 },
      hovermode: "closest",
      barmode: "overlay",
      annotations,
    },
  });
}

function sprayMarks(date, day) {
  const capped = DAYS.get(date).water_cap_at;
  const trace = {
    name: "Spray",
    x: day.sprays.map(([minute]) => moment(date, minute)),
    y: day.sprays.map(() => 0.04),
    text: day.sprays.map(([, seconds]) => duration(seconds)),
    yaxis: "y2",
    mode: "markers",
    marker: { symbol: "line-ns", size: 10, line: { width: 1, color: colour("water") } },
    hovertemplate: "%{text}",
  };
  const layout = { yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true } };
  if (capped) {
    const x = moment(date, minuteOf(capped));
    const line = { color: colour("water"), width: 1.5, dash: "dash" };
    const label = {
      text: `Water cap, ${clock(minuteOf(capped))}`,
      font: { color: colour("water") },
    };
    layout.shapes = [
      ...bands(date),
      { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line },
    ];
    layout.annotations = [
      { ...label, x, xanchor: "right", yref: "paper", y: 0.16, showarrow: false },
    ];
  }
  return { trace, layout };
}
