title: The Handbook of Soap Manufacture (Simmons and Appleton, 1908)

constants:
  modulus: 144.3

tables:
  density:
    title: Degrees Twaddell and Baumé, with actual densities
    columns:
      twaddell_deg: {unit: °Tw, step: 1, min: 0}
      baume_deg:
        unit: °Bé
        formula: modulus * (1 - 1 / density_g_ml)
        decimals: 1
        tolerance:
          units: 0.5
          reason: Worked by hand; the last figure is sometimes cut off and sometimes rounded.
      density_g_ml: {unit: g/ml, formula: 1 + twaddell_deg / 200, decimals: 3}
