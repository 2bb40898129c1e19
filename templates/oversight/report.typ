#import "/publications/house.typ": *
#show: house.with(title: data.title, subtitle: data.period, mark: data.mark, landscape: true, size: 9.5pt)

#facts(data.facts)

#if data.opinion != "" [
  = #data.words.opinion
  #data.opinion
]

= #data.words.findings
#if data.findings.len() == 0 { data.words.nothing }
#for finding in data.findings [
  == #finding.title
  #finding.text
  #for (who, answer) in finding.answers { notice[#strong(who) \ #answer] }
]

= #data.words.replay
#notice(data.verdict, tone: if data.passed { good } else { bad })
#grid(columns: (1fr, 1fr, 1fr), column-gutter: 24pt,
  ..data.checked.map(((what, count)) => block(
    width: 100%, inset: (y: 4pt), stroke: (bottom: 0.4pt + rule), [#text(muted, what) #h(1fr) #count],
  )),
)
#list(..data.differences)

#for section in data.sections [
  = #section.title
  #block(sticky: section.rows.len() > 0, text(muted, section.note))
  #if section.rows.len() == 0 { data.words.nothing } else {
    set text(8.5pt)
    listing(section.head, section.rows, numeric: section.numeric, inset: 3pt,
      wide: if section.wide.len() > 0 { section.wide } else { range(section.head.len()) })
  }
]
