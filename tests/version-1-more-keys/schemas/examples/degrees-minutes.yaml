title: Natural sines, tangents and cosines
synthetic: true

tables:
  trigonometry:
    let:
      x: radians(angle_min / 60)
    columns:
      angle_min: {unit: arcmin, step: 1, in_parts: {"°": 60, "'": 1}}
      sine: {formula: sin(x), decimals: 4}
      tangent: {formula: tan(x), decimals: 4}
      cosine: {formula: cos(x), decimals: 4}
