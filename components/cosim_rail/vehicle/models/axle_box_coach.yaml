# A coach of eleven bodies on air springs, with the layout of Marques and others. All values are assumed.
format: 1
bodies:
  body: {mass: 32000 kg, inertia: [56800, 1.97e6, 1.97e6], at: [0, 0, 1.8]}
place:
  front: {part: bogie, x: 9.5 m}
  rear: {part: bogie, x: -9.5 m, mirrored: true}
parts:
  bogie:
    base: axle_box_bogie
    elements:
      air_spring:
        type: air_spring
        between: [frame, body]
        both_sides: true
        at: [0, 1.0, 0.85]
        area: 0.25 m2
        volume: 30 l
        reservoir: 60 l
        orifice: 50 kN s/m
        stiffness: {x: 160 kN/m, y: 160 kN/m}
      anti_roll_bar: {type: anti_roll_bar, between: [frame, body], at: [0, 0, 0.6], stiffness: 1 MN m/rad}
      lateral_damper: {type: damper, between: [frame, body], both_sides: true, ends: [[0, 0.2, 0.7], [0, 0.7, 0.7]], damping: 25 kN s/m}
      yaw_damper:
        type: damper
        between: [frame, body]
        both_sides: true
        ends: [[0.3, 1.3, 0.6], [-0.5, 1.3, 0.6]]
        damping: 200 kN s/m
        blow_off: {force: 6 kN, damping: 15 kN s/m}
        series_stiffness: 15 MN/m
      traction_rod: {type: spring, between: [frame, body], ends: [[0, 0, 0.6], [-1.2, 0, 0.6]], stiffness: 5 MN/m, damping: 25 kN s/m}
      lateral_stop: {type: bump_stop, between: [frame, body], at: [0, 0, 0.65], axis: y, curve: [[25 mm, 0], [60 mm, 30 kN], [65 mm, 230 kN]]}
