title: Metric tables for pipes and sewers (D. B. Bhatt, Gujarat, 1970)
citation: Bhatt, D. B. Metric tables for pipes and sewers. Ahmedabad, 1970. The text lacks the title page.

filler: [(1), (2), (3), (4), (5)]  # the columns' numbers
not_tables: [ERRATA]

constants:
  hazen_williams: 7.436e-9
  manning: 0.003968

tables:
  pipes:
    title: Tables I-A to I-Z, velocity and friction loss in pipes (Hazen-Williams, C = 100)
    sections:
      diameter_mm:
        unit: mm
        description: Inside diameter.
        values:
          {50: {increment: 0.005}, 65: {increment: 0.01}, 80: {increment: 0.01}, 100: {increment: 0.025},
           125: {increment: 0.05}, 150: {increment: 0.05}, 200: {increment: 0.1}, 250: {increment: 0.15},
           300: {increment: 0.2}, 350: {increment: 0.25}, 400: {increment: 0.3}, 450: {increment: 0.4},
           500: {increment: 0.5}, 600: {increment: 0.75}, 700: {increment: 1}, 750: {increment: 1.25},
           800: {increment: 1.5}, 900: {increment: 2}, 1000: {increment: 2.5}, 1100: {increment: 2.5},
           1200: {increment: 3}, 1500: {increment: 5}}
    let:
      area: 0.7854 * (diameter_mm / 1000)^2
    columns:
      flow_mld:
        unit: Ml/d
        description: Discharge, Ql.
        step: increment
        min: 0
        decimals: cases(diameter_mm <= 150, 3, diameter_mm <= 600 or diameter_mm == 750 or diameter_mm == 800, 2, 1)
      flow_m3_min: &flow_m3_min
        unit: m3/min
        description: Discharge, Qm.
        formula: flow_mld / 1.44
        decimals: 3
        rounding: truncate
        tolerance: &ibm
          units: 1
          reason: An IBM 1620 cut each step of its arithmetic short, so a value is now and then one unit off.
      velocity_m_s: &velocity
        unit: m/s
        description: Mean velocity, V.
        formula: flow_mld / 86.4 / area
        decimals: 3
        rounding: truncate
        tolerance: *ibm
      head_loss_m_per_km:
        unit: m/1000 m
        description: Friction loss, Hf.
        formula: (flow_mld / (hazen_williams * 100 * diameter_mm^2.63))^(1 / 0.54)
        decimals: 3
        rounding: truncate
        tolerance: *ibm
    captions: &captions
      - Diameter of Pipe {diameter_mm} mm, Area {area} m2
    contributes:
      pipe_friction:
        labels: {formula: Hazen-Williams}
        values:
          coefficient: 100
          diameter_m: diameter_mm / 1000
          flow_m3_s: flow_mld / 86.4
          velocity_m_s: velocity_m_s
          slope: head_loss_m_per_km / 1000

  # The text scatters many copies of this table over several lines, so that their rows cannot be told.
  factors:
    title: Factors for other values of C, at the foot of each page of Table I
    columns:
      c: {description: Hazen-Williams coefficient., values: [80, 90, 100, 110, 120, 130, 140, 150], apart: true}
      head_loss_factor:
        description: Kf.
        apart: true
        formula: (100 / c)^(1 / 0.54)
        decimals: 3
        rounding: truncate
        tolerance: *ibm
      discharge_factor: {description: Kd., formula: c / 100, decimals: 2, apart: true}

  pipe_constants:
    title: Table I-O, logarithmic constants of the Hazen-Williams formula
    columns:
      diameter_mm:
        unit: mm
        values: [50, 65, 80, 100, 125, 150, 200, 250, 300, 350, 400, 450, 500, 600, 700, 750, 800, 900, 1000, 1100,
                 1200, 1500]
      log_k_mld:
        description: Kl in log Ql = Kl + 0.54 log Hf.
        formula: log10(hazen_williams * 100 * diameter_mm^2.63)
        <<: &logarithm
          decimals: 4
          bar_logarithm: true
          tolerance: {units: 2, reason: Sums of logarithms from four-place tables.}
      log_k_m3_min:
        description: Km in log Qm = Km + 0.54 log Hf.
        formula: log_k_mld - log10(1.44)
        <<: *logarithm

  sewers:
    title: Tables II-A to II-Y, velocity and gradient of sewers running full (Manning)
    sections:
      diameter_mm:
        unit: mm
        description: Inside diameter.
        values: &sewer_sizes [100, 150, 200, 250, 300, 350, 400, 450, 500, 600, 700, 750, 800, 900, 1000, 1100, 1200,
                              1400, 1600, 1800]
    heads:
      manning_n: {description: Manning's roughness factor., values: [0.015, 0.013]}
    let:
      area: 0.7854 * (diameter_mm / 1000)^2
      inserted: abs(velocity_m_s - 0.15 * round(velocity_m_s / 0.15, 0)) < 0.002
    columns:
      flow_mld:
        unit: Ml/d
        description: Discharge, Ql. Rows for round velocities are inserted among the steps.
        min: 0.1
      flow_m3_min:
        <<: *flow_m3_min
        tolerance: &by_hand
          units: 1
          relative: inserted * (0.001 + 0.002 / flow_mld)
          reason: As in Table I. The inserted rows were worked by hand from the velocity, to four figures, and their
            Ql is cut to three places.
      velocity_m_s: {<<: *velocity, tolerance: *by_hand}
      gradient_one_in:
        title: Gradient, 1 in L
        description: The gradient needed is 1 in this, L.
        across: true
        formula: (manning * diameter_mm^(2/3) / (manning_n * velocity_m_s))^2
        decimals: where(gradient_one_in < 100, 2, 1)
        rounding: truncate
        tolerance: *by_hand
    captions: *captions
    contributes:
      pipe_friction:
        labels: {formula: Manning}
        values:
          coefficient: manning_n
          diameter_m: diameter_mm / 1000
          flow_m3_s: flow_mld / 86.4
          velocity_m_s: velocity_m_s
          slope: 1 / gradient_one_in

  sewer_constants:
    title: Table II-O, logarithmic constants of the Manning formula
    let:
      conveyance: manning * diameter_mm^(2/3) * pi * (diameter_mm / 1000)^2 / 4
    columns:
      diameter_mm: {unit: mm, values: *sewer_sizes}
      log_k_mld_n015: {description: K1 for N = 0.015., formula: log10(86.4 * conveyance / 0.015), <<: *logarithm}
      log_k_mld_n013: {description: K1 for N = 0.013., formula: log10(86.4 * conveyance / 0.013), <<: *logarithm}
      log_k_m3_min_n015: {description: K2 for N = 0.015., formula: log10(60 * conveyance / 0.015), <<: *logarithm}
      log_k_m3_min_n013: {description: K2 for N = 0.013., formula: log10(60 * conveyance / 0.013), <<: *logarithm}

  partly_full:
    title: Hydraulic elements of a partly full circular section, by depth
    let:
      angle: 2 * acos(1 - 2 * depth_ratio)
    columns:
      depth_ratio: {description: d/D., step: 0.1, min: 0.1, max: 1, decimals: 3}
      area_ratio:
        description: a/A.
        formula: (angle - sin(angle)) / (2 * pi)
        <<: &element
          decimals: 3
          tolerance: {units: 1, reason: Each ratio was worked from the rounded ones before it.}
      radius_ratio: {description: r/R., formula: 1 - sin(angle) / angle, <<: *element}
      velocity_ratio: {description: v/V., formula: radius_ratio^(2/3), <<: *element}
      discharge_ratio: {description: q/Q., formula: area_ratio * velocity_ratio, <<: *element}

  partly_full_by_discharge:
    title: Table II-Z, hydraulic characteristics of a partly full circular section, by discharge
    sections:
      limb:
        description: The discharge peaks at 0.938 of the depth, so ratios from 1 up are reached twice.
        values:
          rising: {least_angle: 0.01, greatest_angle: 5.278}
          falling: {least_angle: 5.278, greatest_angle: 6.2832}
    let:
      angle: root((x - sin(x)) / (2 * pi) * (1 - sin(x) / x)^(2/3) - discharge_ratio, x, least_angle, greatest_angle)
    columns:
      discharge_ratio: {description: q/Q., step: 0.01, min: 0.01, max: 1.08, decimals: 2}
      depth_ratio:
        description: d/D.
        formula: (1 - cos(angle / 2)) / 2
        <<: &curve
          decimals: 2
          tolerance: {units: 1, reason: Interpolated between the tenths of depth.}
      velocity_ratio: {description: v/V., formula: (1 - sin(angle) / angle)^(2/3), <<: *curve}
    under: ["Hydraulic Characteristics of"]
