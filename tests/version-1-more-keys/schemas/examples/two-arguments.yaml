title: Rectangular sections
synthetic: true

tables:
  sections:
    columns:
      breadth: {key: true, unit: in}
      depth: {key: true, unit: in}
      area: {unit: ft2, formula: breadth * depth / 144, decimals: 3}
      inertia: {unit: in4, formula: breadth * depth^3 / 12, decimals: 1}
