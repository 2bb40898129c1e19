// The house style of every PDF. A string from `data` is set as it stands: never `eval` one.
#let data = json(bytes(sys.inputs.data))
#let notes = json(bytes(sys.inputs.house))

#let has-colour = notes.colour != ""
#let navy = rgb(if has-colour { notes.colour } else { "#0d2540" })
#let accent = if has-colour { navy } else { rgb("#14569e") }
#let muted = rgb("#526173")
#let rule = rgb("#d9e0e8")
#let sunken = rgb("#f4f6f9")
#let good = rgb("#0b6b42")
#let warn = rgb("#7d4a00")
#let bad = rgb("#b3261e")

// `mark`, such as "Confidential", is printed at the top of every page.
#let house(title: "", caption: "", subtitle: "", mark: "", landscape: false, size: 10pt, body) = {
  set document(title: title, date: none)
  set text(
    font: "Libertinus Serif", size: size, fill: rgb("#14212f"),
    ..if notes.is_greek { (lang: "el", region: "cy") } else { (lang: "en", region: "gb") },
    number-type: "lining", number-width: "tabular",
  )
  set page(
    paper: "a4", flipped: landscape, margin: (x: 16mm, top: 17mm, bottom: 18mm),
    header: text(8.5pt, weight: "bold")[#text(warn, notes.fictional) #h(1fr) #text(bad, upper(mark))],
    footer: context text(8pt, muted)[#notes.imprint #h(1fr) #counter(page).display("1 / 1", both: true)],
  )
  show heading: set text(navy)
  show heading.where(level: 1): set text(1.2 * size)
  show heading.where(level: 2): set text(1.05 * size)
  block(width: 100%, fill: navy, inset: (x: 12pt, y: 11pt), radius: 3pt, {
    set text(if has-colour { white } else { rgb("#dbe5f1") })
    let above = (notes.name, caption).filter(part => part != "")
    let titles = stack(spacing: 8pt, ..(
      if above != () { text(9.5pt, above.join(" · ")) },
      text(20pt, white, weight: "bold", title),
      if subtitle != "" { text(10.5pt, subtitle) },
    ).filter(part => part != none))
    if notes.logo == () { titles } else {
      let logo = image.with(bytes(notes.logo), alt: notes.name)
      let fitted = context if measure(logo(height: 30pt)).width > 100pt { logo(width: 100pt) } else { logo(height: 30pt) }
      grid(
        columns: (1fr, auto), gutter: 12pt, align: horizon,
        titles, box(fill: white, inset: 4pt, radius: 3pt, fitted),
      )
    }
  })
  body
  for part in (notes.contact, notes.legal_notice).filter(part => part != "") {
    block(above: 7pt, text(7pt, muted, part))
  }
}

// A ruled table whose head repeats on each page. Columns are counted from 0: those in `numeric`
// align right, and those in `wide` share the spare width.
#let listing(head, rows, numeric: (), wide: (0,), inset: 4pt) = table(
  columns: range(head.len()).map(n => if n in wide { 1fr } else { auto }),
  align: (x, _) => if x in numeric { right } else { left },
  stroke: (_, y) => (bottom: if y == 0 { 0.7pt + navy } else { 0.4pt + rule }),
  fill: (_, y) => if y == 0 { sunken },
  inset: (x: 5pt, y: inset),
  table.header(..head.map(cell => text(0.9em, muted, weight: "bold", cell))),
  ..rows.flatten().map(cell => [#cell]),
)

// Pairs of a label and a value.
#let facts(pairs, inset: 4pt) = table(
  columns: (auto, 1fr),
  stroke: (_, _) => (bottom: 0.4pt + rule),
  inset: (left: 0pt, right: 10pt, y: inset),
  ..pairs.map(((label, value)) => (text(muted, label), [#value])).flatten(),
)

#let notice(body, tone: accent) = block(
  width: 100%, fill: tone.lighten(90%), stroke: (left: 2.5pt + tone), inset: 8pt, body,
)

// A move such as "+1.25%", coloured by its sign.
#let move(figure) = text(
  if figure.starts-with("+") { good } else if figure.starts-with("−") { bad } else { muted }, figure,
)
