# Three generated pages, so that `dvc repro` runs the image path too. benchmarks/synthetic.py made them.
title: Synthetic specimen in the layout of the 1978 tables
synthetic: true
filler: [I]

tables:
  flow:
    title: Flow in a concrete pipe of 600 mm
    let:
      area: 0.7854 * 0.6^2
    columns:
      flow_m3_s: {unit: m3/s, step: 0.005, decimals: 4}
      velocity_m_s: {unit: m/s, formula: flow_m3_s / area, decimals: 3}
      velocity_head_m: {unit: m, formula: velocity_m_s^2 / (2 * 9.81), decimals: 3}
      friction_slope: {unit: m/m, formula: (velocity_m_s * 0.0104473 / 0.370)^2 / 0.6^1.25, decimals: 6}
    captions:
      - text: 600 MILLIMETER PIPE THE FLOW RANGE IS {first} TO {last} CUBIC METERS PER SECOND
        below: true
