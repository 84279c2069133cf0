title: Bundestag election of 1949 in the communes of Schleswig-Holstein
notation: {thousands: " ", decimal_mark: ","}

tables:
  votes:
    title: Votes and shares
    columns:
      commune: {text: true, head: Gemeinde}
      electors: {head: Wahlberechtigte}
      cast: {sum_of: [invalid, valid]}
      invalid: {optional: true}
      valid: {sum_of: [spd, cdu, ssw, fdp, kpd, dkp, zentrum, dp, rsf, independents]}
      spd: {optional: true}
      cdu: {optional: true}
      ssw: {optional: true}
      fdp: {optional: true}
      kpd: {optional: true}
      dkp: {optional: true}
      zentrum: {optional: true}
      dp: {optional: true}
      rsf: {optional: true}
      independents: {optional: true}
      spd_pct: {unit: "%", formula: 100 * spd / valid, decimals: 1, optional: true}
      cdu_pct: {unit: "%", formula: 100 * cdu / valid, decimals: 1, optional: true}
      ssw_pct: {unit: "%", formula: 100 * ssw / valid, decimals: 1, optional: true}
      fdp_pct: {unit: "%", formula: 100 * fdp / valid, decimals: 1, optional: true}
      dp_pct: {unit: "%", formula: 100 * dp / valid, decimals: 1, optional: true}
    totals:
      - {label: Kreis, of: group}  # it checks its communes if all their pages are there
