// What every chart has in common: its frame, its look, and the list of episodes under it.

const NARROW = matchMedia("(max-width: 640px)");
const KIND_NAMES = {
  fault: "Fault",
  aim: "Wrong aim",
  implausible: "Impossible power",
  gap: "Gap",
  stow: "Stow",
  hold: "Held",
  curtailed: "Curtailed",
};
const MOST_LISTED = 8;
const OVERVIEW_CHARTS = ["lanes", "power", "energy"]; // a phone shows these first

// Plotly reads some tags in its labels.
function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

// `keys` are pairs of a label and a colour's name.
function addSection(title, keys, body) {
  const legend = keys.map(([label, name]) =>
    keyed(element("span", { className: "key" }, label), name),
  );
  const caption = element("div", { className: "caption" }, element("h3", {}, title), ...legend);
  const card = OVERVIEW_CHARTS.includes(body.id) ? "overview" : "explorer";
  document.getElementById(card).append(element("section", {}, caption, body));
}

function kindKeys(episodes) {
  const present = Object.keys(KIND_NAMES).filter((kind) => episodes.some((e) => e.kind === kind));
  return present.map((kind) => [KIND_NAMES[kind], kind]);
}

function addChart({ id, title, keys = [], height, traces, xaxis, yaxis, layout }) {
  const chart = element("div", { id, className: "chart", role: "img", ariaLabel: title });
  addSection(title, keys, chart);
  const axis = { gridcolor: colour("line"), zeroline: false, fixedrange: true };
  const whole = {
    height: NARROW.matches ? 0.8 * height + 15 : height,
    margin: { l: 44, r: 16, t: 8, b: 26 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("muted") },
    paper_bgcolor: colour("card"),
    plot_bgcolor: colour("card"),
    showlegend: false,
    dragmode: false,
    hovermode: "x unified",
    hoverlabel: {
      bgcolor: colour("card"),
      bordercolor: colour("line"),
      font: { color: colour("text") },
    },
    xaxis: {
      ...axis,
      showgrid: false,
      tickangle: 0,
      spikecolor: colour("muted"),
      spikethickness: -2,
      ...xaxis,
    },
    yaxis: { ...axis, nticks: 6, ticklabelstandoff: 5, ...yaxis },
    ...layout,
  };
  Plotly.newPlot(chart, traces, whole, {
    displayModeBar: false,
    responsive: true,
    doubleClick: false,
    showTips: false,
  });
  return chart;
}

function episodeItem(episode, period) {
  const from = episode.from.slice(0, 10);
  const stamp = (time, known) => {
    const date = time.slice(0, 10);
    const day = date === known ? "" : `${written(date, { day: "numeric", month: "short" })} `;
    return day + time.slice(11, 16);
  };
  let times = stamp(episode.from, period);
  if (episode.ongoing) times += " to the log's end";
  else if (episode.to !== episode.from) times += ` to ${stamp(episode.to, from)}`;
  const when =
    period === from || !DAYS.has(from) ? times : element("a", { href: `#${from}` }, times);
  const lasted = episode.duration_s ? ` (${duration(episode.duration_s)})` : "";
  const more = element("span", {}, lasted, episode.detail ? ` ${episode.detail}` : "");
  const title = keyed(element("b", {}, titleOf(episode)), episode.kind);
  return element("li", {}, title, element("span", {}, when, more));
}

function addEpisodes(period) {
  const items = episodesIn(period).map((episode) => episodeItem(episode, period));
  if (!items.length) return;
  const body = element(
    "div",
    { className: "episodes" },
    element("ul", {}, ...items.slice(0, MOST_LISTED)),
  );
  if (items.length > MOST_LISTED) {
    const rest = element("ul");
    items.slice(MOST_LISTED).forEach((item) => rest.append(item));
    body.append(
      element("details", {}, element("summary", {}, `${items.length - MOST_LISTED} more`), rest),
    );
  }
  addSection("Faults, stows and gaps", [], body);
}
