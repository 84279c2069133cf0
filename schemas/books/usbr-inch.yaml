title: Friction Losses for Concrete Pipe (US Bureau of Reclamation, inch edition)
citation: United States Bureau of Reclamation, Canals Branch. Friction Losses for Concrete Pipe. Inch edition, undated.
# The `I` between blocks, and the zeros that pad each diameter's last page. Look-alikes of these count too.
filler: [I, "[", "{", "0", "0.", J., Da, Oa, Oo, Os]

constants:
  g: 32.16

tables:
  flow:
    title: Flow in concrete pipe, by Scobey's formula
    sections:
      diameter_in:
        unit: in
        description: Inside diameter.
        values: [4, 6, 8, 10, 12, 14, 15, 16, 18, 20, 21, 22, 24, 26, 27, 28, 30, 33, 36, 39, 42, 45, 48, 51, 54, 57,
                 60, 63, 66, 69, 72, 75, 78, 81, 84, 87, 90, 96, 102, 108, 114, 120]
    let:
      cs: where(diameter_in <= 22, 0.345, 0.370)
      area: pi * (diameter_in / 12)^2 / 4
      increment: 0.01
    columns:
      flow_cfs:
        unit: ft3/s
        description: Flow rate, Q.
        step: increment
        min: 0.05  # the range that the introduction gives
        max: 800
        decimals: 2
      velocity_fps:
        unit: ft/s
        description: Mean velocity, V.
        formula: flow_cfs / area
        decimals: 2
      velocity_head_ft:
        unit: ft
        description: Velocity head, HV.
        formula: velocity_fps^2 / (2 * g)
        decimals: 2
      head_loss_ft_per_1000ft:
        unit: ft/1000 ft
        description: Friction loss, H.
        formula: (velocity_fps / (cs * diameter_in^0.625))^2
        decimals: 2
        tolerance:
          relative: 0.000005
          reason: The computer kept about seven digits and cut the rest, so values just above a tie are printed low.
    captions:
      - D = {diameter_in} INCHES
      - CS = {cs}
      - Q(MIN) = {lowest} C.F.S.
      - Q(MAX) = {highest} C.F.S.
      - Q(INC) = {increment} C.F.S.
      - AREA = {area} SQ. FT.
      - text: "{diameter_in} - INCH PIPE RANGE IS {first} TO {last} C.F.S."
        below: true
    contributes:
      pipe_friction:
        labels: {formula: Scobey}
        values:
          coefficient: cs
          diameter_m: diameter_in * 0.0254
          flow_m3_s: flow_cfs * 0.3048^3
          velocity_m_s: velocity_fps * 0.3048
          slope: head_loss_ft_per_1000ft / 1000
