title: Weather at Margate, February 1891
filler: [N, NNE, NE, ENE, E, ESE, SE, SSE, S, SSW, SW, WSW, W, WNW, NW, NNW, Calm]

tables:
  weather:
    title: Daily observations
    columns:
      day: {step: 1, min: 1, max: 31}
      # The inches are printed only when they change, and they are 30 wherever they are left out.
      barometer_am: {unit: inHg, decimals: 2, rounded: false, stands_for: "barometer_am + where(barometer_am < 1, 30, 0)"}
      barometer_pm: {unit: inHg, decimals: 2, rounded: false, stands_for: "barometer_pm + where(barometer_pm < 1, 30, 0)"}
      air_am: &degrees {unit: °F, decimals: 1, rounded: false}
      air_pm: *degrees
      air_min: *degrees
      air_max: *degrees
      wet_depression_am: *degrees
      wet_depression_pm: *degrees
      vapour_am: &tension {unit: inHg, decimals: 3, rounded: false}
      vapour_pm: *tension
      humidity_am: &whole {decimals: 0}
      humidity_pm: *whole
      force_am: *whole
      force_pm: *whole
      cloud_am: *whole
      cloud_pm: *whole
      rain: {unit: in, decimals: 3, rounded: false, optional: true}
    totals:
      - {label: Mean, mean: true}
      - {label: Mean, columns: [rain]}  # the month's sum stands in the same row
