title: History of the Negro Race in America, volume 2, page 298 (G. W. Williams, 1883)
notation: {thousands: ","}

tables:
  examinations:
    title: Applicants for command of colored troops, and the rank recommended
    columns:
      rank: {text: true}
      examined: {sum_of: [colonels, lt_colonels, majors, captains, first_lts, second_lts, rejected]}
      colonels: &count {optional: true}  # a dash is none
      lt_colonels: *count
      majors: *count
      captains: *count
      first_lts: *count
      second_lts: *count
      rejected: *count
    totals:
      - {of: running}  # the page has two, and labels neither
