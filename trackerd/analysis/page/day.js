// One day: its readings against the clock.

function undoChanges(changes, scale) {
  let whole = 0;
  return changes.map((change) => (change === null ? null : (whole += change) / scale));
}

// The reverse of series.py. A day's parts are joined with a break between them.
async function unpack(date) {
  const day = { minutes: [], sprays: [], columns: {} };
  for (const packed of DATA.charts[date]) {
    const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const part = await new Response(stream).json();
    for (const [name, { changes, scale }] of Object.entries(part.columns)) {
      const earlier = day.minutes.map((_, row) => day.columns[name]?.[row] ?? null);
      day.columns[name] = [...earlier, ...undoChanges(changes, scale), null];
    }
    day.minutes.push(...undoChanges(part.minutes, 1), null);
    day.sprays.push(...part.sprays);
  }
  return day;
}

// Daylight, and whatever happened outside it.
function shownMinutes(date, day) {
  const lit = day.minutes.filter((_, row) => day.columns.sun_elevation_deg?.[row] > 0);
  if (!lit.length) return [0, 1440];
  const marks = [...lit, ...episodesIn(date).flatMap((episode) => minutesOf(episode, date))];
  return [Math.max(Math.min(...marks) - 40, 0), Math.min(Math.max(...marks) + 40, 1440)];
}

// A bearing that passes north is cut there, not drawn across the chart.
function cutAtWraps(bearings) {
  const wraps = (deg, row) => bearings[row - 1] != null && Math.abs(deg - bearings[row - 1]) > 180;
  return bearings.map((deg, row) => (deg === null || wraps(deg, row) ? null : deg));
}

// Filling under the line itself would paint over its gaps.
function area(x, y, colourName) {
  const outline = { x: [], y: [] };
  const add = (row, value) => (outline.x.push(x[row]), outline.y.push(value));
  y.forEach((value, row) => {
    if (value === null) return;
    if (y[row - 1] == null) add(row, 0);
    add(row, value);
    if (y[row + 1] == null) add(row, 0);
  });
  return {
    ...outline,
    mode: "none",
    fill: "tozeroy",
    fillcolor: `${colour(colourName)}38`,
    hoverinfo: "skip",
  };
}

function zoomTogether(charts, whole) {
  function zoom([start, end]) {
    for (const chart of charts) Plotly.relayout(chart, { "xaxis.range": [start, end] });
  }
  for (const chart of charts) {
    chart.on("plotly_doubleclick", () => zoom(whole));
    chart.on("plotly_relayout", (change) => {
      // Only a drag names the ends apart, so this does not echo.
      if ("xaxis.range[0]" in change) zoom([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
    });
  }
}

// Each of `lines` is a name, its values, a colour's name, and any further style.
function chartsOf(date, day, x) {
  const { columns } = day;
  const sunlit = (values) =>
    values?.map((value, row) => (columns.sun_elevation_deg?.[row] > 0 ? value : null));
  const zenith = columns.sun_elevation_deg?.map((deg) =>
    deg === null ? null : Math.round(900 - 10 * deg) / 10,
  );
  const northern = columns.azimuth_deg?.some((deg) => deg < 0);
  const bearing = columns.sun_azimuth_deg?.map((deg) =>
    northern && deg > 180 ? Math.round(10 * deg - 3600) / 10 : deg,
  );
  const fromZero = { rangemode: "tozero" };
  const thick = { width: 4 };
  return [
    {
      id: "power",
      title: "Power",
      unit: "W",
      height: 260,
      lines: [
        ["Array", columns.power_w, "energy"],
        ["Reference panel", columns.reference_power_w, "muted"],
      ],
      under: columns.power_w ? [area(x, columns.power_w, "energy")] : [],
      yaxis: fromZero,
    },
    {
      id: "temperature",
      title: "Panel temperature",
      unit: "°C",
      height: 200,
      lines: [["Panel", columns.panel_temp_c, "heat", { width: 1.3 }]],
      marks: day.sprays.length ? sprayMarks(date, day) : null,
    },
    {
      id: "tilt",
      title: "Tilt",
      unit: "°",
      lines: [
        ["Facing the sun", sunlit(zenith), "energy", thick],
        ["Panel", columns.tilt_deg, "text", { width: 1.3 }],
      ],
      yaxis: fromZero,
    },
    {
      id: "azimuth",
      title: "Azimuth",
      unit: "°",
      lines: [
        ["Sun", bearing && cutAtWraps(sunlit(bearing)), "energy", thick],
        ["Panel", columns.azimuth_deg && cutAtWraps(columns.azimuth_deg), "text", { width: 1.3 }],
      ],
    },
    {
      id: "wind",
      title: "Wind",
      unit: "m/s",
      lines: [
        ["Gust", columns.gust_m_s, "muted", { width: 0.6 }],
        ["Wind", columns.wind_m_s, "stow"],
      ],
      yaxis: fromZero,
    },
    {
      id: "light",
      title: "Sunlight",
      unit: "W/m²",
      lines: [["Sensor", columns.irradiance_w_m2, "energy"]],
      yaxis: fromZero,
    },
    {
      id: "battery",
      title: "Battery",
      unit: "V",
      lines: [["Battery", columns.battery_v, "tracking"]],
    },
  ];
}

function drawDay(date, day) {
  const x = day.minutes.map((minute) => moment(date, minute));
  const shown = shownMinutes(date, day);
  const zooms = matchMedia("(pointer: fine)").matches; // a finger must be able to scroll the page
  const timeAxis = () => ({
    type: "date",
    range: shown.map((minute) => moment(date, minute)),
    tickformat: "%H:%M",
    hoverformat: "%H:%M",
    nticks: NARROW.matches ? 7 : 16,
    fixedrange: !zooms,
  });
  const charts = [addLanes(date, shown, timeAxis())];

  function add({ id, title, unit, height = 140, lines, under = [], marks, yaxis }) {
    const known = lines.filter(([, y]) => y?.some((value) => value !== null));
    if (!known.length) return;
    const traces = known.map(([name, y, colourName, style]) => {
      const line = { color: colour(colourName), width: 1.8, ...style };
      return { name, x, y, mode: "lines", line, hovertemplate: `%{y} ${unit}` };
    });
    const keys = known.map(([name, , colourName]) => [name, colourName]);
    if (marks) {
      traces.push(marks.trace);
      keys.push(["Spray", "water"]);
    }
    const layout = {
      shapes: bands(date),
      dragmode: zooms && "zoom",
      hoverdistance: 3,
      ...marks?.layout,
    };
    const chart = { id, title: `${title}, ${unit}`, height, xaxis: timeAxis(), yaxis, layout };
    charts.push(
      addChart({ ...chart, traces: [...under, ...traces], keys: keys.length > 1 ? keys : [] }),
    );
  }

  chartsOf(date, day, x).forEach(add);
  zoomTogether(charts.filter(Boolean), timeAxis().range);
  addEpisodes(date);
}
