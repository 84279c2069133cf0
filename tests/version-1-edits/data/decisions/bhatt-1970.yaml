# The numeric errata that the author printed at the end of the book, with his values.
version: 1
decisions:
  - table: pipes
    address: {diameter_mm: 80, flow_mld: 0.89}
    column: head_loss_m_per_km
    raw: "97.056"
    action: misprint
    value: "97.027"
    reason: "The book's errata, for page 9: read 97.027 instead of 97.056."
  - table: pipes
    address: {diameter_mm: 125, flow_mld: 1.45}
    column: head_loss_m_per_km
    raw: "21.256"
    action: misprint
    value: "27.256"
    reason: "The book's errata, for page 12: read 27.256 instead of 21.256."
  - table: pipes
    address: {diameter_mm: 125, flow_mld: 2.85}
    column: velocity_m_s
    raw: "2.689"
    action: misprint
    value: "2.687"
    reason: "The book's errata, for page 13: read 2.687 instead of 2.689."
  - table: pipes
    address: {diameter_mm: 150, flow_mld: 3.25}
    column: head_loss_m_per_km
    raw: "49.905"
    action: misprint
    value: "49.995"
    reason: "The book's errata, for page 15: read 49.995 instead of 49.905."
  - table: pipes
    address: {diameter_mm: 200, flow_mld: 7.5}
    column: head_loss_m_per_km
    raw: "57.391"
    action: misprint
    value: "57.941"
    reason: "The book's errata, for page 17: read 57.941 instead of 57.391."
  - table: pipes
    address: {diameter_mm: 300, flow_mld: 17.4}
    column: head_loss_m_per_km
    raw: "38.510"
    action: misprint
    value: "38.210"
    reason: "The book's errata, for page 21: read 38.210 instead of 38.510."
  - table: pipes
    address: {diameter_mm: 600, flow_mld: 46.5}
    column: flow_mld
    raw: "45.75"
    action: misprint
    value: "46.50"
    reason: "The book's errata, for page 31: read 46.50 instead of 45.75."
  - table: pipes
    address: {diameter_mm: 600, flow_mld: 46.5}
    column: flow_m3_min
    raw: "31.770"
    action: misprint
    value: "32.291"
    reason: "The book's errata, for page 31: read 32.291 instead of 31.770."
  - table: pipes
    address: {diameter_mm: 700, flow_mld: 44}
    column: velocity_m_s
    raw: "1.223"
    action: misprint
    value: "1.323"
    reason: "The book's errata, for page 32: read 1.323 instead of 1.223."
  - table: pipes
    address: {diameter_mm: 750, flow_mld: 58.75}
    column: head_loss_m_per_km
    raw: "4.361"
    action: misprint
    value: "4.194"
    reason: "The book's errata, for page 34: read 4.194 instead of 4.361."
  - table: pipes
    address: {diameter_mm: 750, flow_mld: 60}
    column: head_loss_m_per_km
    raw: "4.194"
    action: misprint
    value: "4.361"
    reason: "The book's errata, for page 34: read 4.361 instead of 4.194."
  - table: pipes
    address: {diameter_mm: 800, flow_mld: 33}
    column: flow_m3_min
    raw: "23.916"
    action: misprint
    value: "22.916"
    reason: "The book's errata, for page 36: read 22.916 instead of 23.916."
  - table: pipes
    address: {diameter_mm: 800, flow_mld: 130.5}
    column: flow_mld
    raw: "132.50"
    action: misprint
    value: "130.50"
    reason: "The book's errata, for page 37: read 130.50 instead of 132.50."
  - table: pipes
    address: {diameter_mm: 800, flow_mld: 132}
    column: flow_mld
    raw: "130.00"
    action: misprint
    value: "132.00"
    reason: "The book's errata, for page 37: read 132.00 instead of 130.00."
  - table: pipes
    address: {diameter_mm: 900, flow_mld: 56}
    column: velocity_m_s
    raw: "0.018"
    action: misprint
    value: "1.018"
    reason: "The book's errata, for page 38: read 1.018 instead of 0.018."
  - table: pipes
    address: {diameter_mm: 900, flow_mld: 166}
    column: velocity_m_s
    raw: "3.050"
    action: misprint
    value: "3.020"
    reason: "The book's errata, for page 39: read 3.020 instead of 3.050."
  - table: sewers
    address: {diameter_mm: 100, flow_mld: 1.45}
    column: flow_m3_min
    raw: "1.907"
    action: misprint
    value: "1.007"
    reason: "The book's errata, for page 56: read 1.007 instead of 1.907."
  - table: sewers
    address: {diameter_mm: 200, flow_mld: 2.5, manning_n: 0.015}
    column: gradient_one_in
    raw: "89.20"
    action: misprint
    value: "96.56"
    reason: "The book's errata, for page 58: read 96.56 instead of 89.20."
  - table: sewers
    address: {diameter_mm: 200, flow_mld: 2.6, manning_n: 0.015}
    column: gradient_one_in
    raw: "96.56"
    action: misprint
    value: "89.20"
    reason: "The book's errata, for page 58: read 89.20 instead of 96.56."
  - table: sewers
    address: {diameter_mm: 350, flow_mld: 5}
    column: velocity_m_s
    raw: "6.601"
    action: misprint
    value: "0.601"
    reason: "The book's errata, for page 61: read 0.601 instead of 6.601."
  - table: sewers
    address: {diameter_mm: 400, flow_mld: 4, manning_n: 0.015}
    column: gradient_one_in
    raw: "15.19.5"
    action: misprint
    value: "1519.5"
    reason: "The book's errata, for page 62: read 1519.5 instead of 15.195."
  - table: sewers
    address: {diameter_mm: 450, flow_mld: 10.5}
    column: flow_m3_min
    raw: "7.316"
    action: misprint
    value: "7.291"
    reason: "The book's errata, for page 63: read 7.291 instead of 7.316."
  - table: sewers
    address: {diameter_mm: 450, flow_mld: 13.5}
    column: flow_m3_min
    raw: "9.073"
    action: misprint
    value: "9.374"
    reason: "The book's errata, for page 63: read 9.374 instead of 9.073."
  - table: sewers
    address: {diameter_mm: 500, flow_mld: 21}
    column: flow_m3_min
    raw: "14.482"
    action: misprint
    value: "14.582"
    reason: "The book's errata, for page 64: read 14.582 instead of 14.482."
  - table: sewers
    address: {diameter_mm: 500, flow_mld: 42}
    column: flow_mld
    raw: "42.005"
    action: misprint
    value: "42.00"
    reason: "The book's errata, for page 64: read 42.00 instead of 42.005."
  - table: sewers
    address: {diameter_mm: 600, flow_mld: 12, manning_n: 0.013}
    column: gradient_one_in
    raw: "19.53.0"
    action: misprint
    value: "1953.9"
    reason: "The book's errata, for page 65: read 1953.9 instead of 19.539."
  - table: sewers
    address: {diameter_mm: 600, flow_mld: 23}
    column: flow_m3_min
    raw: "15.978"
    action: misprint
    value: "15.971"
    reason: "The book's errata, for page 65: read 15.971 instead of 15.978."
  - table: sewers
    address: {diameter_mm: 600, flow_mld: 28, manning_n: 0.015}
    column: gradient_one_in
    raw: "369.5"
    action: misprint
    value: "269.5"
    reason: "The book's errata, for page 65: read 269.5 instead of 369.5."
  - table: sewers
    address: {diameter_mm: 600, flow_mld: 30, manning_n: 0.013}
    column: gradient_one_in
    raw: "212.6"
    action: misprint
    value: "312.6"
    reason: "The book's errata, for page 65: read 312.6 instead of 212.6."
  - table: sewers
    address: {diameter_mm: 750, flow_mld: 44}
    column: flow_m3_min
    raw: "30.355"
    action: misprint
    value: "30.555"
    reason: "The book's errata, for page 67: read 30.555 instead of 30355."
  - table: sewers
    address: {diameter_mm: 1100, flow_mld: 55, manning_n: 0.013}
    column: gradient_one_in
    raw: "1981.1"
    action: misprint
    value: "2357.7"
    reason: "The book's errata, for page 71: read 2357.7 instead of 1981.1."
  - table: sewers
    address: {diameter_mm: 1100, flow_mld: 60, manning_n: 0.013}
    column: gradient_one_in
    raw: "2357.7"
    action: misprint
    value: "1981.1"
    reason: "The book's errata, for page 71: read 1981.1 instead of 2357.7."
  - table: sewers
    address: {diameter_mm: 1100, flow_mld: 165}
    column: flow_m3_min
    raw: "104.583"
    action: misprint
    value: "114.583"
    reason: "The book's errata, for page 71: read 114.583 instead of 104.583."
  - table: sewers
    address: {diameter_mm: 1200, flow_mld: 135}
    column: flow_m3_min
    raw: "93.349"
    action: misprint
    value: "93.749"
    reason: "The book's errata, for page 72: read 93.749 instead of 93.349."
  - table: sewers
    address: {diameter_mm: 1400, flow_mld: 320, manning_n: 0.013}
    column: gradient_one_in
    raw: "152.0"
    action: misprint
    value: "252.0"
    reason: "The book's errata, for page 73: read 252.0 instead of 152.0."
  - table: sewers
    address: {diameter_mm: 1600, flow_mld: 360, manning_n: 0.015}
    column: gradient_one_in
    raw: "304 9"
    action: misprint
    value: "304.9"
    reason: "The book's errata, for page 74: read 304.9 instead of 3049."
