title: Ocean Steam Navigation and the Ocean Post (Thomas Rainey, 1858)

constants:
  divisor: 4473.1  # fitted; the book does not print it

tables:
  coal:
    title: Coal burnt in a day, by displacement and speed
    heads:
      speed_knots: {unit: kn, values: [6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]}
    columns:
      displacement_tons: {unit: ton, min: 100}
      coal_tons_per_day:
        unit: ton/d
        across: true
        formula: displacement_tons^(2/3) * speed_knots^3 / divisor
        decimals: cases(coal_tons_per_day < 10, 2, coal_tons_per_day < 100, 1, 0)  # three figures, four from 1000
        tolerance:
          relative: 0.0005
          reason: Worked by hand with four-figure logarithms.
