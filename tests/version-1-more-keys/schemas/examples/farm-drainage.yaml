title: Farm Drainage (Henry F. French, 1859)

constants:
  # Gallons in 24 hours for each foot per second. The book does not print these; they are fitted.
  k_1_5: 7930.80
  k_2: 13386.60
  k_3: 27430.24
  k_8: 225599.88

tables:
  discharge:
    title: Velocity and discharge of drain pipes
    sections:
      diameter_in: {unit: in, values: [1.5, 2, 3, 8]}
    columns:
      fall_ft_in:
        description: Fall in 100 feet, printed as feet.inches, so 5.3 is 5 ft 3 in.
        values: [0.3, 0.6, 0.9, 1.0, 1.3, 1.6, 1.9, 2.0, 2.3, 2.6, 2.9, 3.0, 3.3, 3.6, 3.9, 4.0, 4.3, 4.6, 4.9, 5.0,
                 5.3, 5.6, 5.9, 6.0, 6.3, 6.6, 6.9, 7.0, 7.3, 7.6, 7.9, 8.0, 8.3, 8.6, 8.9, 9.0, 9.3, 9.6, 9.9, 10.0]
        decimals: 1
      velocity_fps: {unit: ft/s, description: Measured., decimals: 2, min: 0.1, max: 20}
      discharge_gpd:
        unit: gal/d
        formula: velocity_fps * cases(diameter_in == 1.5, k_1_5, diameter_in == 2, k_2, diameter_in == 3, k_3, k_8)
        decimals: where(diameter_in == 1.5, 2, 1)
        tolerance:
          units: 2
          reason: Multiplied by hand, dropping the last places of the partial products.
    captions: ["{diameter_in}-INCH DRAIN-PIPE"]

  excavation:
    title: Cubic yards of earth in a rod of ditch
    heads:
      width_in: {unit: in, values: [7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18]}
    columns:
      depth_in: {unit: in, step: 3, min: 30, max: 60}
      earth_cu_yd:
        unit: yd3
        across: true
        formula: depth_in * width_in * 198 / 46656
        tolerance:
          units: 0.5
          reason: Worked by hand; the last figure is sometimes cut off and sometimes rounded.
