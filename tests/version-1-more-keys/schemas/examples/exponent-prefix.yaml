title: The exponential function
synthetic: true
notation: {powers: brackets}

tables:
  exponentials:
    columns:
      x: {}
      falling: {formula: exp(-x), figures: 6}
      rising: {formula: exp(x), figures: 6}
