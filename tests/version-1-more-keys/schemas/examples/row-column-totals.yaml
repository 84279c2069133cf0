title: Timber by kind and working, with totals
synthetic: true
notation: {thousands: ","}

tables:
  timber:
    columns:
      timber: {text: true}
      sawn: {}
      hewn: {}
      round: {}
      split: {}
      total: {sum_of: [sawn, hewn, round, split]}
    totals: [Total]
