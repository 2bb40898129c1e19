#import "/publications/house.typ": *

// The page must not overflow, so a long name is cut short.
#let short(name, most) = {
  let letters = name.replace(regex("\s+"), " ").clusters()
  if letters.len() > most { letters.slice(0, most - 1).join() + "…" } else { letters.join(default: "") }
}
#show: house.with(
  title: short(data.title, 64), caption: data.caption, subtitle: data.subtitle, size: 9pt,
)
#show heading: set block(above: 13pt, below: 6pt)

#grid(
  columns: (1fr,) * data.stats.len(), gutter: 6pt, inset: 7pt, fill: sunken,
  ..data.stats.map(((label, value, note)) => stack(
    spacing: 6pt, text(muted, label), text(14pt, navy, weight: "bold", value), move(note),
  )),
)

#let chart = data.chart
#let colours = (accent, rgb("#c8651b"), rgb("#3d8b5f"), rgb("#7a5aa6"), gray)
#heading(chart.heading)
#place(right, dy: -14pt, for (label, colour) in chart.labels.zip(colours) {
  h(10pt)
  box(baseline: -2.5pt, line(length: 12pt, stroke: 1.5pt + colour))
  h(3pt)
  label
})
// The chart takes whatever height the rest of the page leaves.
#block(width: 100%, height: 1fr, inset: (left: 24pt, top: 4pt, bottom: 14pt), {
  set text(8pt, muted)
  if chart.shaded != none {
    let (start, end) = (chart.shaded.left, chart.shaded.right).map(part => float(part) * 1%)
    place(dx: start, rect(width: end - start, height: 100%, fill: sunken))
    place(dx: start + 4pt, dy: 4pt, chart.shaded.label)
  }
  for (n, tick) in chart.ticks.enumerate() {
    let y = 100% * n / (chart.ticks.len() - 1)
    place(dy: y, line(length: 100%, stroke: 0.4pt + rule))
    place(dx: -28pt, dy: y - 3pt, box(width: 24pt, align(right, tick)))
  }
  for (n, day) in chart.days.enumerate() {
    place(dx: 25% * n - 15pt * n, dy: 100% + 6pt, box(
      width: 60pt, align(if n == 0 { left } else if n == 4 { right } else { center }, day),
    ))
  }
  for (stretches, colour) in chart.lines.zip(colours).rev() {
    for points in stretches {
      let (first, ..rest) = points.map(point => point.map(part => float(part) * 1%))
      if rest == () {
        place(dx: first.at(0) - 1.5pt, dy: first.at(1) - 1.5pt, circle(radius: 1.5pt, fill: colour))
      } else {
        place(curve(
          stroke: (paint: colour, thickness: 1pt, join: "round"),
          curve.move(first), ..rest.map(point => curve.line(point)),
        ))
      }
    }
  }
})

#heading(data.returns.heading)
#listing(
  data.returns.head,
  data.returns.rows.map(((label, ..moves)) => (label, ..moves.map(move))),
  numeric: range(1, data.returns.head.len()), inset: 3.5pt,
)

#let bars(rows) = table(
  columns: (1fr, 26mm, 12mm), align: (left, horizon, right), inset: (x: 0pt, y: 3.2pt),
  stroke: (_, _) => (bottom: 0.4pt + rule),
  ..rows.map(((name, weight, figure)) => (
    name, box(width: 100%, fill: sunken, rect(width: float(weight) * 1%, height: 5pt, fill: accent)), figure,
  )).flatten(),
)

#v(4pt)
#grid(
  columns: (6fr, 5fr), gutter: 18pt,
  {
    let (heading: title, head, rows, total) = data.largest
    heading(title)
    let named = rows.map(((name, code, weight)) => (short(name, 36), short(code, 10), weight))
    listing(head, (..named, total.map(strong)), numeric: (2,), inset: 3.8pt)
  },
  for part in data.slices {
    heading(part.heading)
    bars(part.rows)
  },
)

#heading(data.facts.heading)
#let pairs = data.facts.rows.map(((label, value)) => (label, short(value, 70)))
#let half = calc.ceil(pairs.len() / 2)
#grid(
  columns: (6fr, 5fr), gutter: 18pt,
  facts(pairs.slice(0, half), inset: 3.2pt), facts(pairs.slice(half), inset: 3.2pt),
)
