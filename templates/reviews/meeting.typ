// The pack, with each item on pages of its own, and the minutes, with each item's result.
#import "/publications/house.typ": *
#show: house.with(title: data.title, caption: data.caption, subtitle: data.subtitle, mark: data.mark)

#facts(data.facts)

= #data.agenda
#if data.items == () { data.nothing }
#enum(..data.items.map(item => [*#item.title* \ #item.at("result", default: item.headline)]), spacing: 1em)

#if data.notes != none [
  = #data.notes.title
  #data.notes.text.replace("\r", "")
]

#for (place, item) in data.items.enumerate() {
  if data.apart { pagebreak() } else { v(1em) }
  heading(level: 1)[#(place + 1). #item.title]
  notice[*#item.headline* #if "result" in item [\ #item.result]]
  for caution in item.cautions { notice(caution, tone: warn) }
  facts(item.facts)
  for part in item.tables {
    heading(level: 2, part.title)
    set text(9pt)
    listing(part.head, part.rows, numeric: part.numeric, wide: part.wide, inset: 3pt)
  }
}
