title: Sines and cosines to fifteen places
synthetic: true
notation: {groups: 5}

tables:
  circular:
    columns:
      x: {unit: rad}
      sine: {formula: sin(x), decimals: 15, keep_digits: true}
      cosine: {formula: cos(x), decimals: 15, keep_digits: true}
