title: Steam, Its Generation and Use (Babcock & Wilcox, 1919)

constants:
  total_heat: 1198  # B.t.u. in a pound of steam at 180 lb gauge; fitted

tables:
  stacks:
    title: Stack sizes by Kent's formula
    heads:
      height_ft:
        unit: ft
        values: [[50, 60, 70, 80, 90, 100, 110, 125, 150, 175], [100, 110, 125, 150, 175, 200, 225, 250]]
    let:
      effective_area: area_sq_ft - 0.6 * sqrt(area_sq_ft)
    columns:
      diameter_in: {unit: in, min: 10}
      area_sq_ft: {unit: ft2, formula: pi * diameter_in^2 / 576, decimals: 2}
      power_hp:
        unit: hp
        across: true
        optional: true
        formula: 3.33 * effective_area * sqrt(height_ft)
        decimals: 0
        tolerance:
          units: 0.5
          relative: 0.001
          reason: Worked by hand from an effective area and a root that were rounded first.
      square_side_in: {unit: in, description: The side of an equivalent square stack; the book gives no rule for it.}
      diameter_repeated: {formula: diameter_in, decimals: 0, publish: false}

  fuel_saving:
    title: Saving in fuel by heating feed water
    heads:
      final_deg_f: {unit: °F, values: [120, 140, 160, 180, 200, 250, 300]}
    columns:
      initial_deg_f: {unit: °F, min: 32, max: 212}
      saving_percent:
        unit: "%"
        across: true
        optional: true
        formula: 100 * (final_deg_f - initial_deg_f) / (total_heat + 32 - initial_deg_f)
        decimals: 2
        tolerance: {units: 1, reason: Worked by hand to four figures.}
