title: Bundestag election of 1961 in the communes of Schleswig-Holstein

tables:
  votes:
    title: First votes, and second votes on the line below
    columns:
      commune: {text: true}
      electors: {}
      voters: {sum_of: [invalid, valid]}
      invalid: {optional: true}
      valid: {sum_of: [cdu, spd, fdp, gdp, dfu, dg, drp, ssw]}
      cdu: {optional: true}
      spd: {optional: true}
      fdp: {optional: true}
      gdp: {optional: true}
      dfu: {optional: true}
      dg: {optional: true}
      drp: {optional: true}
      ssw: {optional: true}
      invalid_second: {below: invalid, formula: voters - valid_second, decimals: 0, optional: true}
      valid_second:
        below: valid
        sum_of: [cdu_second, spd_second, fdp_second, gdp_second, dfu_second, dg_second, drp_second, ssw_second]
      cdu_second: {below: cdu, optional: true}
      spd_second: {below: spd, optional: true}
      fdp_second: {below: fdp, optional: true}
      gdp_second: {below: gdp, optional: true}
      dfu_second: {below: dfu, optional: true}
      dg_second: {below: dg, optional: true}
      drp_second: {below: drp, optional: true}
      ssw_second: {below: ssw, optional: true}
