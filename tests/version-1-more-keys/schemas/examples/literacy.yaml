title: The Journal of Negro History, volume 5, page 252 (1920)
notation: {thousands: ","}

tables:
  literacy:
    title: Colored males of 21 and over who could write, 1870
    columns:
      state: {text: true}
      total: {sum_of: [unable, able]}
      unable: {}
      able: {}
      percent_able: {unit: "%", formula: 100 * able / total, decimals: 1}
