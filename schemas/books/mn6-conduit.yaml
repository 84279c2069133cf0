title: MN6-4 Conduit Design, exhibits 6-4.2 to 6-4.5
citation: MN6-4 Conduit Design, exhibits 6-4.2 to 6-4.5. The text names no author or date.

constants:
  g: 32.2
  friction: 5087

tables:
  discharge:
    title: Head and discharge of a conduit flowing full
    sections:
      material:
        title: Material
        description: What the conduit is made of.
        values:
          annular CMP: {manning_n: 0.025}
          helical CMP: {manning_n: 0.023}
          welded steel: {manning_n: 0.010}
          RCP: {manning_n: 0.013}
      length_ft:
        unit: ft
        description: Length of the conduit.
        values: [50, 60, 70, 80, 90, 100, 110]
    heads:
      head_ft:
        unit: ft
        description: Head on the pipe.
        values: [6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28]
    columns:
      diameter_in:
        unit: in
        description: Inside diameter.
        values: [12, 15, 18, 21, 24, 30, 36, 42, 48]
      discharge_cfs:
        unit: ft3/s
        title: Discharge
        description: Discharge, with entrance and bend losses of one velocity head.
        across: true
        formula: printed(area_sq_ft) * sqrt(2 * g * head_ft / (2 + kp * length_ft))
        decimals: shown
      # In the last two exhibits the text holds these two columns after the blocks and out of order.
      kp:
        title: Kp
        formula: friction * manning_n^2 / diameter_in^(4/3)
        decimals: 3
        optional: true
        apart: true
        publish: false
      area_sq_ft:
        title: Area
        unit: ft2
        formula: pi * (diameter_in / 12)^2 / 4
        decimals: where(diameter_in <= 12, 3, 2)
        optional: true
        apart: true
        publish: false
