title: Fort William Observatory, hourly barometer readings

tables:
  pressure:
    title: Barometer, reduced to 32° and sea level
    sections:
      year: {read: whole, min: 1890, max: 1904}
      month: {read: month}
    captions: ["{month} {year}"]
    heads:
      hour:
        description: 24 is midnight.
        values: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24]
    columns:
      day: {step: 1, min: 1, max: 31}
      pressure_inhg:
        unit: inHg
        across: true
        decimals: 3
        # The first figure is omitted: 9.093 is 29.093, and 0.011 is 30.011.
        stands_for: pressure_inhg + where(pressure_inhg < 5, 30, 20)
        min: 27
        max: 31.5
        rounded: false  # the means were taken of the readings as printed
      mean_inhg:
        mean_of: [pressure_inhg]
        decimals: 3
        stands_for: mean_inhg + where(mean_inhg < 5, 30, 20)
    totals:
      - {label: Mean, mean: true}
