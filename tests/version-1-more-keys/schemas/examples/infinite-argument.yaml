title: Student's t for an upper tail
synthetic: true

tables:
  student:
    heads:
      p: {description: The probability of the upper tail.}
    columns:
      df: {min: 1, description: Degrees of freedom.}
      t: {across: true, formula: "t_ppf(1 - p, df)", decimals: 3}
