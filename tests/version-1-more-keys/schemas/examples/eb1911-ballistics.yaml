title: Abridged ballistic table (Encyclopaedia Britannica, 1911)

tables:
  ballistics:
    title: Each function is the one in the row before, plus that row's difference
    columns:
      velocity_fps: {unit: ft/s, step: 10, min: 100}
      resistance_lb: {unit: lb, description: "p, found by experiment.", decimals: 3}
      time_step_s: {unit: s, decimals: 4}
      time_s: {unit: s, formula: prev(time_s) + prev(time_step_s), decimals: 4}
      distance_step_ft: {unit: ft, decimals: 2}
      distance_ft: {unit: ft, formula: prev(distance_ft) + prev(distance_step_ft), decimals: 2}
      deviation_step_deg: {unit: deg, decimals: 4}
      deviation_deg: {unit: deg, formula: prev(deviation_deg) + prev(deviation_step_deg), decimals: 4}
      inclination_step: {decimals: 6}
      inclination: {formula: prev(inclination) + prev(inclination_step), decimals: 6}
      altitude_step_ft: {unit: ft, decimals: 2}
      altitude_ft: {unit: ft, formula: prev(altitude_ft) + prev(altitude_step_ft), decimals: 2}
