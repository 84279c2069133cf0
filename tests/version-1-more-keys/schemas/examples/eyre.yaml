title: The Elements of Bacteriological Technique (J. W. H. Eyre, 1913)

tables:
  temperature:
    title: Degrees Centigrade into degrees Fahrenheit
    columns:
      celsius_deg: {unit: °C, step: 1}
      fahrenheit_deg: {unit: °F, formula: 1.8 * celsius_deg + 32, decimals: 1}
