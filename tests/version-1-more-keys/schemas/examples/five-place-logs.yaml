title: Five-place logarithms
synthetic: true

tables:
  logarithms:
    heads:
      digit: {values: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]}
    columns:
      n: {step: 1, min: 1}
      mantissa:
        across: true
        formula: 100000 * (log10(n + digit / 10) % 1)
        decimals: 0
        last_figures: 3
