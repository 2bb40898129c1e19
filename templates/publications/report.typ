#import "/publications/house.typ": *
#show: house.with(title: data.title, caption: data.caption, landscape: true, size: 9.5pt)

#for note in data.notes { notice(note, tone: warn) }

#for section in data.sections {
  heading(section.heading)
  let moves = section.at("moves", default: ())
  let coloured(row) = row.enumerate().map(((n, cell)) => if n in moves { move(cell) } else { cell })
  if section.rows == () {
    text(muted, section.empty)
  } else {
    listing(
      section.head, section.rows.map(coloured),
      numeric: section.at("numeric", default: ()), wide: section.at("wide", default: (0,)),
    )
  }
}
