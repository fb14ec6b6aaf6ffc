// Every text comes in as JSON data and is placed as a string, so none of it is ever read as markup.
#let report = json("report.json")
#let muted = rgb("#5b6470")
#let line-colour = rgb("#d5d9df")
#let tones = (rgb("#5b6470"), rgb("#2563a8"), rgb("#b26a00"), rgb("#b3261e"))

#set document(title: report.title, author: "gaspath", keywords: (report.format,))
#set text(font: "DejaVu Sans", size: 8.5pt, lang: "en")
#set page(
  paper: "a4",
  margin: (x: 17mm, top: 18mm, bottom: 20mm),
  header: if report.simulated { align(right, text(fill: tones.at(2), weight: "bold", "Simulated data")) },
  footer: context text(size: 7pt, fill: muted)[
    #report.footer #h(1fr) #counter(page).display("1 / 1", both: true)
  ],
)
#show heading: set text(size: 10.5pt)
#show heading: set block(above: 16pt, below: 7pt)

#let note(words) = if words != "" { block(above: 5pt, text(size: 7.5pt, fill: muted, words)) }

#let part(item) = {
  heading(item.title)
  if "image" in item {
    image(item.image, width: 100%)
  } else if item.rows.len() == 0 {
    text(fill: muted, item.when_empty)
  } else {
    table(
      columns: item.widths.zip(item.stretch).map(((letters, stretch)) => letters * if stretch { 1fr } else { 0.58em }),
      align: item.numeric.map(numeric => if numeric { right } else { left }),
      inset: (x: 4pt, y: 4.5pt),
      stroke: (x, y) => (bottom: if y == 0 { 0.7pt + muted } else { 0.4pt + line-colour }),
      table.header(..item.headings.map(words => table.cell(align: bottom, text(size: 7.5pt, fill: muted, words)))),
      ..item.rows.flatten().map(words => table.cell(breakable: words.len() > 1000, words)),
    )
  }
  note(item.note)
}

#text(size: 17pt, weight: "bold", report.title)
#block(above: 8pt, text(size: 10pt, fill: muted, report.subtitle))

#let tone = tones.at(report.verdict.urgency)
#block(width: 100%, above: 14pt, inset: 10pt, fill: tone.lighten(93%), stroke: (left: 3pt + tone), {
  text(size: 11pt, weight: "bold", report.verdict.headline)
  if report.verdict.reasons.len() > 0 { list(spacing: 6pt, ..report.verdict.reasons) }
})

#grid(
  columns: report.figures.map(_ => 1fr),
  gutter: 6pt,
  inset: 8pt,
  stroke: 0.5pt + line-colour,
  ..report.figures.map(figure => {
    text(size: 7.5pt, fill: muted, figure.label)
    block(above: 7pt, below: 7pt, text(size: 12pt, weight: "bold", figure.value))
    text(size: 7pt, fill: muted, figure.note)
  }),
)

#for item in report.first_page { part(item) }
#if report.details.len() > 0 { pagebreak(weak: true) }
#for item in report.details { part(item) }
