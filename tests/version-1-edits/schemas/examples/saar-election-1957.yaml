title: Bundestag election of 1957 in the communes of Saarland
notation: {decimal_mark: ","}

tables:
  votes:
    title: Second votes
    sections:
      district: {read: text, printed_in: group}
    columns:
      number: {optional: true, publish: false}
      commune: {text: true, key: true}
      population: {optional: true}
      electors: {optional: true}
      cast: {optional: true}
      cast_pct: {unit: "%", formula: 100 * cast / electors, decimals: 1, optional: true}
      valid: {sum_of: [cdu, csu, spd, fdp, drp, bdd, dg, dp, bhe], optional: true}
      valid_pct: {unit: "%", formula: 100 * valid / cast, decimals: 1, optional: true}
      cdu: {optional: true}
      cdu_pct: {unit: "%", formula: 100 * cdu / valid, decimals: 1, optional: true}
      csu: {optional: true}
      csu_pct: {unit: "%", formula: 100 * csu / valid, decimals: 1, optional: true}
      spd: {optional: true}
      spd_pct: {unit: "%", formula: 100 * spd / valid, decimals: 1, optional: true}
      fdp: {optional: true}
      fdp_pct: {unit: "%", formula: 100 * fdp / valid, decimals: 1, optional: true}
      drp: {optional: true}
      drp_pct: {unit: "%", formula: 100 * drp / valid, decimals: 1, optional: true}
      bdd: {optional: true}
      bdd_pct: {unit: "%", formula: 100 * bdd / valid, decimals: 1, optional: true}
      dg: {optional: true}
      dg_pct: {unit: "%", formula: 100 * dg / valid, decimals: 1, optional: true}
      dp: {optional: true}
      dp_pct: {unit: "%", formula: 100 * dp / valid, decimals: 1, optional: true}
      bhe: {optional: true}
      bhe_pct: {unit: "%", formula: 100 * bhe / valid, decimals: 1, optional: true}
    wholes:
      - of: [cdu_pct, csu_pct, spd_pct, fdp_pct, drp_pct, bdd_pct, dg_pct, dp_pct, bhe_pct]
        adjusted: true  # the office moved a large party's share until each row made 100.0
    totals:
      - {label: Saarbr. zus., columns: [population, electors, cast, valid, cdu, csu, spd, fdp, drp, bdd, dg, dp, bhe]}
