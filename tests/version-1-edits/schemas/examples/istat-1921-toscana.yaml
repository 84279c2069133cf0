title: Census of Italy, 1921. Tuscany, table XX
notation: {thousands: " "}

tables:
  literacy:
    title: Inhabitants over six, and those who could read
    columns:
      commune: {text: true, head: Comuni}
      all: {head: [in complesso, MF], sum_of: [males, females]}
      males: {head: [in complesso, M]}
      females: {head: [in complesso, F]}
      readers: {head: [che sapevano leggere, MF], sum_of: [male_readers, female_readers]}
      male_readers: {head: [che sapevano leggere, M]}
      female_readers: {head: [che sapevano leggere, F]}
      readers_pct: {head: [Su 100, MF], unit: "%", formula: 100 * readers / all, decimals: 0}
      male_readers_pct: {head: [Su 100, M], unit: "%", formula: 100 * male_readers / males, decimals: 0}
      female_readers_pct: {head: [Su 100, F], unit: "%", formula: 100 * female_readers / females, decimals: 0}
    totals:
      - {label: Circondario di, of: group}
      - {label: Provincia di, of: group, level: 2}
