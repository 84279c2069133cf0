title: Hydraulic Properties of Concrete Pipe (US Bureau of Reclamation, 1978)
citation: >-
  United States Department of the Interior, Bureau of Reclamation. Hydraulic Properties of Concrete Pipe. Denver,
  Colorado: Division of Design, Engineering and Research Center, July 1978.
filler: [I]

constants:
  quarter_pi: 0.7854  # the program's own; true pi loses matches
  g: 9.81
  scobey: 0.0104473   # as in the introduction; the page headers shorten it to 0.010447

tables:
  flow:
    title: Flow in concrete pipe, by Scobey's formula
    sections:
      diameter_mm:
        unit: mm
        description: Inside diameter.
        values: [100, 150, 200, 250, 300, 350, 375, 400, 450, 500, 525, 600, 675, 750, 825, 900, 975, 1050, 1125,
                 1200, 1275, 1350, 1500, 1650, 1800, 1950, 2100, 2250, 2400, 2550, 2700, 2850, 3000]
    let:
      cs: where(diameter_mm <= 525, 0.345, 0.370)
      area: quarter_pi * (diameter_mm / 1000)^2
      increment: cases(diameter_mm <= 525, 0.0025, diameter_mm <= 825, 0.005, diameter_mm <= 1650, 0.025,
                       diameter_mm <= 2250, 0.05, 0.1)
      coefficient: (scobey / cs / area)^2 / (diameter_mm / 1000)^1.25
    columns:
      flow_m3_s:
        unit: m3/s
        description: Flow rate, Q.
        step: increment
        min: 0
        decimals: cases(diameter_mm <= 825, 4, diameter_mm <= 1650, 3, 2)
      velocity_m_s:
        unit: m/s
        description: Mean velocity, V.
        formula: flow_m3_s / area
        decimals: 3
      velocity_head_m:
        unit: m
        description: Velocity head, HV.
        formula: velocity_m_s^2 / (2 * g)
        decimals: 3
      friction_slope:
        unit: m/m
        description: Head lost per length of pipe, H.
        formula: (velocity_m_s * scobey / cs)^2 / (diameter_mm / 1000)^1.25
        decimals: 6
    captions:
      - D = {diameter_mm} MILLIMETERS
      - CS = {cs}
      - QQ INCREMENT = {increment} CUBIC METERS PER SECOND
      - AREA = {area} SQUARE METERS
      - H = ({coefficient}) * (Q ** 2)
      - text: "{diameter_mm} MILLIMETER PIPE THE FLOW RANGE IS {first} TO {last} CUBIC METERS PER SECOND"
        below: true
    contributes:
      pipe_friction:
        labels: {formula: Scobey}
        values:
          coefficient: cs
          diameter_m: diameter_mm / 1000
          flow_m3_s: flow_m3_s
          velocity_m_s: velocity_m_s
          slope: friction_slope
