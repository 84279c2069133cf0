title: Velocity in pipes running full
synthetic: true

tables:
  pipes:
    heads:
      diameter: {unit: in}
    columns:
      flow: {unit: ft3/s}
      velocity:
        unit: ft/s
        across: true
        formula: flow / (pi / 4 * (diameter / 12)^2)
        decimals: 2
        blank: velocity < 1.5 or velocity > 9
