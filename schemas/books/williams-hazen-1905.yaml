title: Hydraulic Tables (Williams and Hazen, 1905)
citation: "Williams, Gardner S., and Allen Hazen. Hydraulic Tables. 1st ed. New York: John Wiley & Sons, 1905."
rights: Copyright, 1905, by Gardner S. Williams and Allen Hazen, as the book states.
notation:
  thousands: ","
  suffixes: {'"': 1, "'": 12}  # sizes are published in inches

constants:
  hazen_williams: 1.31825674  # 0.001^-0.04
  g: 32.2
  gallons_per_cu_ft: 7.48052

tables:
  brass_pipes:
    title: Small brass pipes, c = 130
    heads:
      velocity_fps: {unit: ft/s, values: [0.5, 1, 2, 3, 4, 5]}
    let:
      turbulent: (velocity_fps / (hazen_williams * 130 * (diameter_in / 48)^0.63))^(1 / 0.54)
      laminar: velocity_fps / (475 * diameter_in^2)  # the note's formula at 50 F, for the cells in italics
    columns:
      diameter_in: {unit: in, min: 0.01, max: 2, decimals: 2}
      flow_gpd_at_1_fps:
        unit: gal/d
        formula: pi * (diameter_in / 24)^2 * gallons_per_cu_ft * 86400
        <<: &slide_rule
          decimals: shown
          figures: 2
          tolerance:
            relative: 0.009
            reason: Worked on a ten-inch slide rule, with several settings for each value.
      head_loss_ft_per_1000ft: {unit: ft/1000 ft, across: true, formula: "1000 * max(turbulent, laminar)", <<: *slide_rule}
    contributes:
      pipe_friction:
        labels: {formula: "Hazen-Williams or laminar"}
        values:
          coefficient: 130
          diameter_m: diameter_in * 0.0254
          flow_m3_s: velocity_fps * 0.3048 * pi * (diameter_in * 0.0127)^2
          velocity_m_s: velocity_fps * 0.3048
          slope: head_loss_ft_per_1000ft / 1000

  wrought_iron_pipes:
    title: Wrought-iron pipe, 1/8 to 1 1/2 inches nominal
    sections:
      diameter_in:
        unit: in
        description: Actual diameter.
        values: {0.270: {nominal: 0.125}, 0.364: {nominal: 0.25}, 0.494: {nominal: 0.375}, 0.623: {nominal: 0.5},
                 0.824: {nominal: 0.75}, 1.048: {nominal: 1}, 1.380: {nominal: 1.25}, 1.611: {nominal: 1.5}}
    heads:
      c: {description: Hazen-Williams coefficient., values: [140, 120, 100, 80, 60]}
    let: &from_gpm
      flow_cfs: flow_gpm / 60 / gallons_per_cu_ft
    columns:
      nominal_label: {formula: nominal, optional: true, publish: false}
      diameter_label: {formula: diameter_in, decimals: 3, optional: true, publish: false}
      flow_gpm: {unit: gal/min, key: true, min: 0.1}
      flow_gpd: &gpd {unit: gal/d, formula: flow_gpm * 1440, decimals: 0}
      velocity_fps: &velocity {unit: ft/s, formula: flow_cfs / (pi * (diameter_in / 24)^2), <<: *slide_rule}
      head_loss_ft_per_1000ft: &loss
        unit: ft/1000 ft
        across: true
        formula: 1000 * (velocity_fps / (hazen_williams * c * (diameter_in / 48)^0.63))^(1 / 0.54)
        <<: *slide_rule
    contributes: &friction
      pipe_friction:
        labels: {formula: Hazen-Williams}
        values:
          coefficient: c
          diameter_m: diameter_in * 0.0254
          flow_m3_s: flow_cfs * 0.3048^3
          velocity_m_s: velocity_fps * 0.3048
          slope: head_loss_ft_per_1000ft / 1000

  pipes_by_gpm:
    title: Pipes of 2 to 5 inches, by gallons per minute
    sections:
      diameter_in: {unit: in, values: [2, 2.5, 3, 4, 5]}
    heads:
      c: {description: Hazen-Williams coefficient., values: [140, 130, 120, 100, 80, 60, 40]}
    let: *from_gpm
    columns:
      flow_gpm: {unit: gal/min, min: 1}
      flow_gpd: *gpd
      velocity_fps: *velocity
      velocity_head_ft: &head {unit: ft, formula: velocity_fps^2 / (2 * g), <<: *slide_rule}
      head_loss_ft_per_1000ft: *loss
    captions: &size ["{diameter_in}-INCH PIPE"]
    contributes: *friction

  pipes_by_gpd:
    title: Pipes of 6 to 30 inches, by gallons per day
    sections:
      diameter_in: {unit: in, values: [6, 8, 10, 12, 16, 20, 24, 30]}
    heads:
      c:
        description: Hazen-Williams coefficient.
        values:
          - [140, 130, 120, 100, 80, 60, 40]
          - [140, 130, 120, 110, 100, 80, 60]
          - &large [140, 130, 120, 110, 100, 90, 80]
    columns:
      flow_gpd: {unit: gal/d, min: 1000}
      flow_cfs: {unit: ft3/s, formula: flow_gpd / 86400 / gallons_per_cu_ft, <<: *slide_rule}
      velocity_fps: *velocity
      velocity_head_ft: *head
      head_loss_ft_per_1000ft: *loss
    captions: *size
    contributes: *friction

  pipes_by_mgd:
    title: Pipes of 36 to 72 inches, by million gallons per day
    sections:
      diameter_in: {unit: in, values: [36, 42, 48, 54, 60, 66, 72]}
    heads: &large_heads
      c: {description: Hazen-Williams coefficient., values: *large}
    columns:
      flow_mgd: {unit: Mgal/d, min: 1}
      flow_cfs: {unit: ft3/s, formula: flow_mgd * 1e6 / 86400 / gallons_per_cu_ft, <<: *slide_rule}
      velocity_fps: *velocity
      velocity_head_ft: *head
      head_loss_ft_per_1000ft: *loss
    captions: *size
    contributes: *friction

  pipes_by_cfs:
    title: Pipes of 78 to 144 inches, by cubic feet per second
    sections:
      diameter_in: {unit: in, values: [78, 84, 90, 96, 102, 108, 114, 120, 132, 144]}
    heads: *large_heads
    columns:
      flow_cfs: {unit: ft3/s, min: 1}
      flow_mgd: {unit: Mgal/d, formula: flow_cfs * 86400 * gallons_per_cu_ft / 1e6, <<: *slide_rule}
      velocity_fps: *velocity
      velocity_head_ft: *head
      head_loss_ft_per_1000ft: *loss
    captions: *size
    contributes: *friction

  aqueducts:
    title: Aqueducts at the point of maximum discharge, c = 125
    heads:
      diameter_in:
        unit: in
        values: [[96, 108, 120, 132, 144, 156, 168], [180, 192, 204, 216, 228, 240, 252]]
    let: &full_flow
      flow_per_c: hazen_williams * (diameter_in / 48)^0.63 * (slope_ft_per_1000ft / 1000)^0.54 * pi * (diameter_in / 24)^2
    columns:
      slope_ft_per_1000ft: &slope {unit: ft/1000 ft, min: 0.01}
      slope_ft_per_mile: {unit: ft/mi, formula: 5.28 * slope_ft_per_1000ft, <<: *slide_rule}
      flow_mgd:
        unit: Mgal/d
        description: Taken as 12% more than a circle of the same height carries when full.
        across: true
        formula: 1.12 * 125 * flow_per_c * 86400 * gallons_per_cu_ft / 1e6
        <<: *slide_rule

  sewer_slopes:
    title: Slopes that give sewers a stated velocity
    sections: &materials
      material:
        values: {tile: {c: 110}, brick: {c: 100}}
    heads:
      velocity_fps: {unit: ft/s, values: [2, 2.5, 3, 4, 5, 7, 10]}
    columns:
      diameter_in: {unit: in, min: 4}
      flow_cfs_at_1_fps: {unit: ft3/s, formula: pi * (diameter_in / 24)^2, <<: *slide_rule}
      slope_ft_per_1000ft: *loss

  sewers:
    title: Discharge of sewers running full
    sections: *materials
    heads:
      diameter_in:
        unit: in
        values:
          - [4, 5, 6, 8, 10, 12]
          - [15, 18, 21, 24, 27, 30, 36]
          - [30, 36, 42, 48, 54, 60, 66]
          - [72, 78, 84, 90, 96, 108]
          - [120, 132, 144, 156, 168, 180]
    let: *full_flow
    columns:
      slope_ft_per_1000ft: *slope
      flow_cfs: {unit: ft3/s, across: true, optional: true, formula: c * flow_per_c, <<: *slide_rule}

  ageing:
    title: Decrease of c in cast-iron pipe with age
    heads:
      diameter_in: {unit: in, values: [4, 6, 8, 10, 12, 16, 20, 24, 30, 36, 48, 60]}
    columns:
      age_years: {unit: a, step: 10, min: 0, max: 100}
      c_full_bore:
        description: From 130, as the loss of head grows by 3% a year.
        formula: 130 / (1 + 0.03 * age_years)^0.54
        <<: *slide_rule
      c:
        description: With the bore also shrinking by 0.01 inch a year.
        across: true
        formula: c_full_bore * (1 - 0.01 * age_years / diameter_in)^2.63
        <<: *slide_rule

  metric_pipes:
    title: Short metric pipe table, c = 100
    heads:
      diameter_m: {unit: m, values: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.2]}
    let:
      velocity_m_s: flow_m3_d / 86400 / (pi * diameter_m^2 / 4)
    columns:
      flow_gpd: {unit: gal/d, formula: flow_m3_d * 264.17, decimals: 0}
      flow_m3_d: {unit: m3/d, key: true, min: 10}
      flow_m3_d_at_c130: {unit: m3/d, description: The flow in new pipe for the same loss., formula: 1.3 * flow_m3_d, decimals: 0}
      head_loss_m_per_km:
        unit: m/1000 m
        across: true
        optional: true
        formula: 1000 * (velocity_m_s / 0.3048 / (hazen_williams * 100 * (diameter_m / 4 / 0.3048)^0.63))^(1 / 0.54)
        <<: *slide_rule
    contributes:
      pipe_friction:
        labels: {formula: Hazen-Williams}
        values: {coefficient: 100, diameter_m: diameter_m, flow_m3_s: flow_m3_d / 86400, velocity_m_s: velocity_m_s,
                 slope: head_loss_m_per_km / 1000}

  venturi_meters:
    title: Head lost in Venturi meters, in velocity heads of the pipe
    under: [VENTURI METERS.]
    heads:
      pipe_in: {unit: in, values: [10, 12, 16, 20, 24, 30, 36, 42, 48, 54, 60, 66, 72, 78, 84]}
    columns:
      throat_in: {unit: in, min: 4, max: 40}
      loss_velocity_heads:
        description: The book prints no formula. This one, a share of the gain in velocity head, is fitted to the cells.
        across: true
        optional: true
        formula: 0.178 / throat_in^0.11 * ((pipe_in / throat_in)^4 - 1)
        decimals: 0
        tolerance: {units: 0.5, relative: 0.02, reason: Slide-rule values of a fourth power given as whole numbers.}

  bazin_weirs:
    title: Discharge over sharp-edged weirs per foot of length, by Bazin's formula
    heads:
      weir_height_ft: {unit: ft, values: [[2, 3, 4, 5, 6, 7, 8], [9, 10, 12, 16, 20, 25, 30]]}
    columns:
      head_ft: &weir_head {unit: ft, min: 0.1, max: 10, decimals: 1}
      flow_cfs_per_ft:
        unit: ft3/s/ft
        across: true
        formula: (0.405 + 0.00984 / head_ft) * (1 + 0.55 * (head_ft / (weir_height_ft + head_ft))^2)
                 * head_ft * sqrt(2 * 32.17 * head_ft)
        decimals: 2
        tolerance: &rounded_factors
          units: 0.5
          relative: 0.0025
          reason: Multiplied out from factors rounded to three places, each good to about 0.12%.
      head_repeated: {formula: head_ft, decimals: 1, publish: false}

  bazin_factors:
    title: Factors of Bazin's formula, and the discharge over a weir of infinite height
    columns:
      head_ft: *weir_head
      root_2gh_fps:
        unit: ft/s
        formula: sqrt(2 * 32.17 * head_ft)
        decimals: 3
        tolerance: &by_hand {units: 1, reason: Worked by hand from rounded roots.}
      h_root_2gh_sq_ft_s: {unit: ft2/s, formula: head_ft * root_2gh_fps, decimals: 3,
                           tolerance: {units: 1.5 * head_ft, reason: The root before it is multiplied as printed.}}
      coefficient: {formula: 0.405 + 0.00984 / head_ft, decimals: 3, tolerance: *by_hand}
      flow_cfs_per_ft: {unit: ft3/s/ft, formula: coefficient * h_root_2gh_sq_ft_s, decimals: 2, tolerance: *rounded_factors}

  # The rest is measured data, which no formula governs.

  flat_weirs:
    title: Multipliers of discharge for rectangular flat-topped weirs
    under: [RECTANGULAR FLAT-TOPPED WEIRS]
    heads:
      breadth_ft: {unit: ft, values: [0.48, 0.93, 1.65, 3.17, 5.84, 8.98, 12.24, 16.30]}
    columns: &multipliers
      head_ft: {unit: ft, step: 0.5, min: 0.5, max: 4, decimals: 1}
      multiplier: {across: true, decimals: 3, min: 0.5, max: 1.5}

  triangular_weirs:
    title: Multipliers of discharge for triangular weirs
    under: [TRIANGULAR WEIRS]
    heads:
      breadth_ft: {unit: ft, values: [6.65, 11.25]}
    columns: *multipliers

  compound_weirs:
    title: Multipliers of discharge for compound weirs
    under: [COMPOUND WEIRS]
    heads:
      weir_type: {values: [F, G, H, I, J, K, L]}
    columns: *multipliers

  trapezoidal_weirs:
    title: Multipliers of discharge for trapezoidal weirs
    under: [TRAPEZOIDAL WEIRS]
    heads:
      weir_type: {values: [A, B, C, D, D with vacuum, E, E with vacuum]}
    columns: *multipliers

  complex_weirs:
    title: Multipliers of discharge for complex weirs
    under: [COMPLEX WEIRS]
    heads:
      weir_type: {values: [M, N, O, P]}
    columns: *multipliers

  pipe_observations:
    title: Table 1, values of c observed in pipes
    numbered: true
    under: [TABLE NO. 1.—PIPE VALUES, PIPE VALUES—(Continued)]
    columns:
      experimenter: {text: true}
      diameter_in: {unit: in, min: 0.1, max: 200}
      second_side_in: {unit: in, description: For rectangular pipes., range_end: true}
      observations: {decimals: 0, min: 1, max: 300}
      velocity_from_fps: {unit: ft/s, min: 0.1, max: 15}
      velocity_to_fps: {unit: ft/s, range_end: true}
      c_from: {optional: true, min: 10, max: 160}
      c_to: {range_end: true}
      c_mean: {min: 10, max: 160}
      remarks: {text: true}
      material: {text: true, group: true, description: The kind of pipe.}

  channel_observations:
    title: Table 2, values of c observed in experimental channels
    numbered: true
    under: ["Width at Surface, Feet. Mean Depth at Deepest Part of Section"]
    columns:
      experimenter: {text: true}
      observations: &observations {decimals: 0, min: 1, max: 99, optional: true}
      width_ft: {unit: ft, optional: true}
      depth_from_ft: {unit: ft, optional: true, max: 2}
      depth_to_ft: {unit: ft, range_end: true}
      slope_ft_per_1000ft: {unit: ft/1000 ft, min: 1}
      radius_from_ft: &radius {unit: ft, max: 10}
      radius_to_ft: &radius_end {unit: ft, range_end: true}
      velocity_from_fps: &speed {unit: ft/s, max: 25}
      velocity_to_fps: &speed_end {unit: ft/s, range_end: true}
      c_from: &c {min: 25, max: 160}
      c_to: {range_end: true}
      remarks: {text: true}

  conduit_observations:
    title: Table 2, values of c observed in aqueducts, sewers and canals
    numbered: true
    under: ["No. of Observations. Mean Depth, Feet. Slope"]
    columns:
      experimenter: {text: true}
      observations: *observations
      depth_from_ft: {unit: ft, optional: true, min: 0.5}
      depth_to_ft: {unit: ft, description: For the canals it is the width at the surface., range_end: true}
      slope_from_ft_per_1000ft: {unit: ft/1000 ft}
      slope_to_ft_per_1000ft: {unit: ft/1000 ft, range_end: true}
      radius_from_ft: *radius
      radius_to_ft: *radius_end
      velocity_from_fps: *speed
      velocity_to_fps: *speed_end
      c_from: *c
      c_to: {range_end: true}
      remarks: {text: true}

  canal_observations:
    title: Table 2, values of c observed in canals and sluiceways
    numbered: true
    under: ["Area in Square Feet. Slope, Feet per 1000 Feet"]
    columns:
      experimenter: {text: true}
      observations: *observations
      area_from_sq_ft: {unit: ft2, optional: true, max: 100}
      area_to_sq_ft: {unit: ft2, range_end: true}
      slope_from_ft_per_1000ft: {unit: ft/1000 ft, max: 200}
      slope_to_ft_per_1000ft: {unit: ft/1000 ft, range_end: true}
      radius_from_ft: *radius
      radius_to_ft: *radius_end
      velocity_from_fps: *speed
      velocity_to_fps: *speed_end
      c_from: *c
      c_to: {range_end: true}
      remarks: {text: true}

  aqueduct_shapes:
    title: Relative elements of aqueduct sections, with the circle flowing full as 1000
    numbered: true
    under: [RELATIVE DISCHARGING CAPACITIES OF AQUEDUCTS]
    columns:
      shape: {text: true}
      full_area: &element {min: 500, max: 2000}
      full_perimeter: *element
      full_radius: *element
      full_velocity: *element
      peak_area: *element
      peak_perimeter: *element
      peak_radius: *element
      peak_velocity: *element

  loss_comparison:
    title: Loss of head in pipes of various ages, by three authorities
    numbered: true
    under: [COMPARISON OF THE LOSS OF HEAD OF WATER IN]
    heads:
      velocity_fps: {unit: ft/s, values: [1, 3, 5]}
    columns:
      age_years: {text: true}
      diameter_in: {unit: in}
      coffin_ft_per_1000ft: &authority {unit: ft/1000 ft, across: true}
      weston_ft_per_1000ft: *authority
      hazen_williams_ft_per_1000ft: *authority

  underdrain_design:
    title: Assumptions for the underdrains of sand filters
    numbered: true
    under: [UNDERDRAINS FOR SAND FILTERS]
    heads: &rates
      rate_mgd_per_acre: {unit: Mgal/d/acre, values: [3, 4, 5, 6, 8, 10, 15]}
    columns:
      quantity: {text: true}
      amount: {description: In the unit that the quantity names., across: true}

  underdrain_areas:
    title: Greatest areas that underdrains serve
    numbered: true
    under: [MAXIMUM AREAS DRAINED IN SQUARE FEET]
    heads: *rates
    columns:
      drain: {text: true}
      area_sq_ft: {unit: ft2, across: true}
