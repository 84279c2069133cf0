title: Steam, Its Generation and Use (Babcock & Wilcox, 1919), table 67

tables:
  flow:
    title: Flow of steam through 1,000 feet of pipe
    columns:
      flow_12_in: {unit: lb/min}
      flow_10_in:  # the factors are fitted; the book does not print them
        unit: lb/min
        formula: 0.62 * flow_12_in
        tolerance: &slide_rule {units: 0.5, relative: 0.005, reason: Worked on a slide rule to three figures.}
      flow_8_in: {unit: lb/min, formula: 0.3432 * flow_12_in, tolerance: *slide_rule}
      flow_6_in: {unit: lb/min, formula: 0.1593 * flow_12_in, tolerance: *slide_rule}
      flow_4_in: {unit: lb/min, formula: 0.053 * flow_12_in, tolerance: *slide_rule}
      flow_3_in: {unit: lb/min, formula: 0.024 * flow_12_in, tolerance: *slide_rule}
      flow_2_5_in: {unit: lb/min, smooth: true}
      flow_2_in: {unit: lb/min, formula: 0.00776 * flow_12_in, tolerance: *slide_rule}
      flow_1_5_in: {unit: lb/min, smooth: true}
      flow_1_in: {unit: lb/min, formula: 0.001082 * flow_12_in, tolerance: *slide_rule}
      drop_at_90_lb: {unit: lb/in2, smooth: true}
      drop_at_100_lb: {unit: lb/in2, formula: drop_at_90_lb * 0.208 / 0.230, tolerance: *slide_rule}
      drop_at_125_lb: {unit: lb/in2, formula: drop_at_90_lb * 0.208 / 0.284, tolerance: *slide_rule}
      drop_at_150_lb: {unit: lb/in2, formula: drop_at_90_lb * 0.208 / 0.338, tolerance: *slide_rule}  # its head misprints the density as .328
      drop_at_180_lb: {unit: lb/in2, formula: drop_at_90_lb * 0.208 / 0.401, tolerance: *slide_rule}
      drop_at_200_lb: {unit: lb/in2, formula: drop_at_90_lb * 0.208 / 0.443, tolerance: *slide_rule}
      drop_at_230_lb: {unit: lb/in2, formula: drop_at_90_lb * 0.208 / 0.506, tolerance: *slide_rule}
      drop_at_250_lb: {unit: lb/in2, formula: drop_at_90_lb * 0.208 / 0.548, tolerance: *slide_rule}
