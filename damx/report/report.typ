// The report on paper. All its text comes from the JSON file as strings, which Typst never reads as markup.
#let data = json("report.json")
#let (ink, grey, blue, rule) = (rgb("#1c2430"), rgb("#566070"), rgb("#2f5d8a"), rgb("#d0d5dd"))
#let inks = (passed: rgb("#1d6b34"), caution: rgb("#8a5d00"), failed: rgb("#b8322a"))
#let tints = (passed: rgb("#e9f5ec"), caution: rgb("#fdf6e5"), failed: rgb("#fdeceb"))
#let margin = (x: 18mm, top: 21mm, bottom: 20mm)

#set document(title: data.title, author: data.author, date: none)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, fill: ink, ligatures: false, number-width: "tabular")
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: data.paper,
  margin: margin,
  header: context if here().page() > 1 {
    text(8.5pt, grey)[#data.head.first() #h(1fr) #data.head.last()]
    v(-0.55em)
    line(length: 100%, stroke: 0.4pt + rule)
  },
  footer: context text(8.5pt, grey)[
    #data.foot.join(" · ") #h(1fr) page #here().page() of #counter(page).final().first()
  ],
)
#show heading: set text(blue)
#show heading: set block(above: 1.5em, below: 0.8em)
#show figure.caption: it => align(left, text(0.85em, grey, it))
#show outline.entry.where(level: 1): set text(weight: "bold")
#show outline.entry.where(level: 1): set block(above: 0.9em)

#let toned(tone, body) = {
  if tone in inks { text(inks.at(tone), weight: "bold", body) }
  else if tone == "strong" { strong(body) }
  else if tone == "quiet" { text(grey, body) }
  else { body }
}

#let banner(tone, body) = block(
  width: 100%, fill: tints.at(tone), stroke: (left: 2.5pt + inks.at(tone)), inset: 0.55em, spacing: 0.6em, body,
)

// Text keeps clear of the numbers before it.
#let indent(columns, at) = if at > 0 and columns.at(at - 1).numeric and not columns.at(at).numeric { 1em } else { 0.4em }

// As a browser does it: each column gets its longest word, and they share the rest by what they lack.
// If even the words do not fit, the type gets smaller.
#let fitted(columns, room) = {
  let widest(texts) = calc.max(0pt, ..texts.map(each => measure(strong(each)).width))
  let columns = columns.enumerate().map(((at, own)) => own + (padding: (indent(columns, at) + 0.45em).to-absolute()))
  let least = columns.map(own => widest(own.words + own.pieces) + own.padding)
  let full = columns.zip(least).map(((own, width)) => calc.max(width, widest(own.lines) + own.padding))
  let roomy = columns.zip(full).map(((own, width)) => calc.max(width, widest((own.heading,)) + own.padding))
  let between(low, high) = low.zip(high).map(((a, b)) => a + (b - a) * ((room - low.sum()) / (high.sum() - low.sum())))
  if roomy.sum() <= room { return (1, roomy.map(width => width * calc.min(room / roomy.sum(), 1.25))) }
  if full.sum() <= room { return (1, between(full, roomy)) }
  // Short entries stay on one line, so that long ones do the wrapping.
  let tidy = least.zip(full).map(((a, b)) => calc.max(a, calc.min(b, 11em.to-absolute())))
  if tidy.sum() <= room { return (1, between(tidy, full)) }
  let scale = calc.max(room / tidy.sum(), calc.min(0.85, room / least.sum()))
  let (least, tidy) = (least, tidy).map(widths => widths.map(width => width * scale))
  let share = (room - least.sum()) / calc.max(tidy.sum() - least.sum(), 0.01pt)
  (scale, least.zip(tidy).map(((a, b)) => a + (b - a) * share))
}

#let tabulated(own) = layout(room => {
  let body = {
    if own.title != "" { block(sticky: true, below: 0.5em, strong(own.title)) }
    set text(0.86em)
    set par(leading: 0.4em)
    context {
      let (scale, widths) = fitted(own.columns, room.width)
      set text(scale * 1em)
      block(spacing: 0.6em, table(
        columns: widths,
        align: (x, y) => (if own.columns.at(x).numeric { right } else { left }) + (if y == 0 { bottom } else { top }),
        inset: (x, _) => (left: indent(own.columns, x), right: 0.4em, y: 0.38em),
        stroke: (bottom: 0.4pt + rule, rest: none),
        fill: (_, y) => if y == 0 { rgb("#eef2f6") },
        table.header(..own.columns.map(each => {
          show regex("\([^()]{1,12}\)"): box
          strong(each.heading)
        })),
        ..own.rows.join(default: ()).map(((words, tone)) => table.cell(breakable: words.len() > 600, toned(tone, words))),
      ))
    }
    if own.note != "" { text(grey, own.note) }
  }
  // A short table is not split between pages.
  block(width: 100%, breakable: measure(body, width: room.width).height > 75mm, body)
})

#let pictured(items, tallest) = {
  let one(item) = layout(room => {
    let tall = measure(image(item.file, width: room.width)).height > tallest
    figure(if tall { image(item.file, height: tallest) } else { image(item.file, width: 100%) }, caption: item.caption, gap: 0.3em)
  })
  let rows = ()
  for item in items {
    let joins = not item.wide and rows.len() > 0 and rows.last().len() == 1 and not rows.last().first().wide
    if joins { rows.last().push(item) } else { rows.push((item,)) }
  }
  for row in rows {
    let columns = if row.first().wide { (1fr,) } else { (1fr, 1fr) }
    block(breakable: false, spacing: 1.1em, grid(columns: columns, gutter: 1em, ..row.map(one)))
  }
}

// A figure that went over the page would seem to belong to the next chapter. So a chapter with figures keeps to
// one page, if need be a little smaller, or else begins one. The first of several stays under their common heading.
#let together(own, body) = context {
  let (width, room) = (page.width - 2 * margin.x, page.height - margin.top - margin.bottom - 1mm)
  if own.first { room -= 12mm }
  let height = measure(body, width: width).height
  let drawn = own.blocks.any(each => each.kind == "figures" and each.items.len() > 0)
  if height < if drawn { room } else { 80mm } {
    block(above: 1.7em, breakable: false, body)
  } else if drawn and 0.85 * height < room {
    block(above: 1.7em, breakable: false, scale(room / height * 100%, reflow: true, block(width: width, body)))
  } else {
    if drawn and not own.first { pagebreak(weak: true) }
    body
  }
}

#let written(blocks) = for own in blocks {
  if own.kind == "heading" {
    heading(level: own.level, numbering: (..) => own.number, own.text)
  } else if own.kind == "new page" {
    pagebreak(weak: true)
  } else if own.kind == "together" {
    together(own, written(own.blocks))
  } else if own.kind == "paragraph" {
    if own.tone in inks { banner(own.tone, own.text) }
    else if own.tone == "quiet" { block(text(0.86em, grey, own.text)) }
    else { block(sticky: own.text.len() < 400, toned(own.tone, own.text)) }
  } else if own.kind == "bullets" {
    list(spacing: 0.7em, ..own.items)
  } else if own.kind == "table" {
    block(spacing: 1.2em, tabulated(own))
  } else if own.kind == "figures" {
    pictured(own.items, own.tallest * 1mm)
  } else if own.kind == "listing" {
    block(text(font: "DejaVu Sans Mono", 0.7em, own.text))
  }
}

#let front = {
  block(below: 0.9em, text(1.7em, weight: "bold", data.title))
  grid(
    columns: (1fr, 1fr, 1fr), inset: 0.45em, stroke: 0.5pt + rule,
    ..data.title_block.map(((label, words)) => [#text(0.8em, grey, label) \ #words]),
  )
  banner(data.verdict.tone, {
    text(1.35em, toned(data.verdict.tone, data.verdict.text))
    if data.reasons.len() > 0 { block(above: 0.7em, list(..data.reasons)) }
  })
  written(data.front)
}
#let signatures = block(breakable: false, above: 0pt, inset: (top: 13mm), grid(
  columns: (2fr, 1fr) * data.signers.len(), gutter: 1em, stroke: (top: 0.5pt + grey), inset: (top: 0.4em),
  ..data.signers.map(role => (role, "Date")).flatten().map(each => text(8.5pt, grey, each)),
))

// Page one takes the largest type in which it stays one page.
#layout(room => {
  let left = room.height - measure(signatures, width: room.width).height
  let size = (10.5pt, 10pt, 9.5pt, 9pt, 8.5pt, 8pt, 7.5pt).find(each => {
    measure(text(each, front), width: room.width).height < left
  })
  if size == none { text(9pt, front) } else { block(height: left, below: 0pt, text(size, front)) }
  signatures
})
#pagebreak()
#outline(title: "Contents", depth: 2, indent: 1.5em)
#pagebreak()
#written(data.body)
#if data.appendices.len() > 0 {
  pagebreak(weak: true)
  heading(numbering: none, "Appendices")
  written(data.appendices)
}
