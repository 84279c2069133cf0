title: Areas under the normal curve
synthetic: true

tables:
  normal:
    heads:
      hundredths: {adds: 1}
    columns:
      z: {step: 0.1}
      area: {across: true, formula: norm_cdf(z), decimals: 4}
