title: A year's interest at 3½ per cent
synthetic: true

tables:
  interest:
    columns:
      principal_gbp: {unit: £, step: 1, min: 1}
      interest_d:
        unit: d
        formula: principal_gbp * 240 * 3.5 / 100
        decimals: 0
        rounding: truncate
        in_parts: {£: 240, s: 12, d: 1}
