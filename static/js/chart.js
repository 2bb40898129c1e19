// Draws each <div class="chart" data-chart="ID"> from the JSON in the script element with that id:
// {"x": [ISO dates or times], "series": [{"label": "...", "values": ["1.5", null]}], "zone": "..."}
// An optional "band" is shaded on either side of zero.
"use strict";

function shadeBand(options, band, colour) {
  const range = (_chart, low, high) =>
    uPlot.rangeNum(Math.min(low, -band), Math.max(high, band), 0.1, true);
  const shade = (chart) => {
    const [top, bottom] = [band, -band].map((value) => chart.valToPos(value, "y", true));
    chart.ctx.save();
    chart.ctx.fillStyle = colour;
    chart.ctx.fillRect(chart.bbox.left, top, chart.bbox.width, bottom - top);
    chart.ctx.restore();
  };
  Object.assign(options, { scales: { y: { range } }, hooks: { drawAxes: [shade] } });
}

// A value between two gaps has no line, so it needs a dot. Null leaves the choice to uPlot.
function loneValues(chart, series, areAllShown) {
  const values = chart.data[series];
  const isLone = (n) => values[n] != null && values[n - 1] == null && values[n + 1] == null;
  return areAllShown ? null : [...values.keys()].filter(isLone);
}

function drawChart(element, { x, series, zone, band, places = 2 }) {
  const token = (name) => getComputedStyle(element).getPropertyValue(name).trim();
  const daily = x.every((moment) => moment.length === 10);
  const timeZone = daily ? "UTC" : (zone ?? "Asia/Nicosia");
  const locale = document.documentElement.lang;
  const times = { hourCycle: "h23", hour: "2-digit", minute: "2-digit" };
  const days = { day: "numeric", month: "short", year: "numeric" };
  const when = (options) => (seconds) =>
    new Date(seconds * 1000).toLocaleString(locale, { ...options, timeZone });
  const figure = (value) =>
    value.toLocaleString(locale, { minimumFractionDigits: places, maximumFractionDigits: places });
  const legend = (format) => (_chart, value) => (value == null ? "–" : format(value));
  const axis = {
    stroke: token("--muted"),
    font: `12px ${token("--font")}`,
    grid: { stroke: token("--line-soft"), width: 1 },
    ticks: { show: false },
  };
  const size = () => ({ width: element.clientWidth, height: element.clientWidth < 500 ? 220 : 300 });
  const tick = when(daily ? days : times);
  // Room for a label, and in a chart of a few days no more than one label a day.
  const space = (_chart, _axis, first, last, width) =>
    daily && last > first ? Math.max(100, (width * 86_399) / (last - first)) : 100;
  const options = {
    ...size(),
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), timeZone),
    axes: [
      { ...axis, space, grid: { show: false }, values: (_chart, ticks) => ticks.map(tick) },
      { ...axis, size: 68, values: (_chart, ticks) => ticks.map(figure) },
    ],
    series: [
      {
        label: element.dataset.xLabel ?? "Date",
        value: legend(when(daily ? days : { ...times, timeZoneName: "short" })),
      },
      ...series.map(({ label }, n) => ({
        label,
        stroke: token(`--series-${(n % 6) + 1}`),
        fill: series.length === 1 && band == null ? `${token("--series-1")}14` : undefined,
        width: 2,
        points: { filter: loneValues },
        value: legend(figure),
      })),
    ],
  };
  if (band != null) shadeBand(options, Number(band), `${token("--series-1")}14`);
  const data = [
    x.map((moment) => Date.parse(moment) / 1000),
    ...series.map(({ values }) => values.map((value) => (value == null ? null : Number(value)))),
  ];
  element.replaceChildren();
  const chart = new uPlot(options, data, element);
  new ResizeObserver(() => chart.setSize(size())).observe(element);
  return chart;
}

htmx.onLoad((root) => {
  for (const element of [root, ...root.querySelectorAll("[data-chart]")]) {
    const source = document.getElementById(element.dataset?.chart);
    if (source) drawChart(element, JSON.parse(source.textContent));
  }
});
