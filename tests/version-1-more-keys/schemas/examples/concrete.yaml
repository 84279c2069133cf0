title: Concrete Construction, Methods and Cost (Gillette and Hill, 1908)
notation: {fraction_bar: "-"}

tables:
  reinforcement:
    title: Weight of steel in concrete
    columns:
      steel_percent: {unit: "%", step: 0.05, min: 0.05, decimals: 2}
      steel_lb_per_cu_ft: {unit: lb/ft3, formula: 5 * steel_percent, decimals: 2}
      steel_lb_per_cu_yd: {unit: lb/yd3, formula: 135 * steel_percent, decimals: 1}

  bars:
    title: Weight of square bars and round rods
    columns:
      size_in:
        unit: in
        values: [0.0625, 0.125, 0.1875, 0.25, 0.3125, 0.375, 0.4375, 0.5, 0.5625, 0.625, 0.6875, 0.75, 0.875, 1,
                 1.125, 1.25, 1.5, 1.75, 2]
      square_lb_per_ft:
        unit: lb/ft
        formula: 3.4 * size_in^2
        tolerance: &by_hand {units: 0.5, reason: Worked by hand; the last figure is sometimes one off.}
      round_lb_per_ft: {unit: lb/ft, formula: 2.67 * size_in^2, tolerance: *by_hand}
