// Draws each <div class="chart" data-chart="ID"> from the JSON in the script element with that id:
// {"x": [ISO dates or times], "series": [{"label": "...", "values": ["1.5", null]}], "zone": "..."}
"use strict";

function drawChart(element, { x, series, zone, places = 2 }) {
  const token = (name) => getComputedStyle(element).getPropertyValue(name).trim();
  const daily = x.every((moment) => moment.length === 10);
  const timeZone = daily ? "UTC" : (zone ?? "Asia/Nicosia");
  const times = { hour: "2-digit", minute: "2-digit" };
  const days = { day: "numeric", month: "short", year: "numeric" };
  const when = (options) => (seconds) =>
    new Date(seconds * 1000).toLocaleString("en-GB", { ...options, timeZone });
  const figure = (value) =>
    value.toLocaleString("en-GB", { minimumFractionDigits: places, maximumFractionDigits: places });
  const legend = (format) => (_chart, value) => (value == null ? "–" : format(value));
  const axis = {
    stroke: token("--muted"),
    font: `12px ${token("--font")}`,
    grid: { stroke: token("--line-soft"), width: 1 },
    ticks: { show: false },
  };
  const size = () => ({ width: element.clientWidth, height: element.clientWidth < 500 ? 220 : 300 });
  const tick = when(daily ? days : times);
  const options = {
    ...size(),
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), timeZone),
    axes: [
      { ...axis, space: 100, grid: { show: false }, values: (_chart, ticks) => ticks.map(tick) },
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
        fill: series.length === 1 ? `${token("--series-1")}14` : undefined,
        width: 2,
        value: legend(figure),
      })),
    ],
  };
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
