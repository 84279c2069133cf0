title: Human Foods and Their Nutritive Value, page 144 (H. Snyder, 1914)

tables:
  flour:
    title: Composition of flours and other milled products of wheat
    columns:
      product: {text: true}
      water: &percent {unit: "%", decimals: 2}
      protein: *percent
      fat: *percent
      carbohydrates: *percent
      ash: *percent
      acidity: *percent
      heat_cal_per_g: {unit: cal/g, decimals: 0}
    wholes:
      - {of: [water, protein, fat, carbohydrates, ash], make: 100}
