title: Two smooth functions of the temperature
synthetic: true

tables:
  vapour:
    columns:
      temperature: {step: 1}
      pressure: {smooth: true}
      heat: {smooth: true}
