# The passenger coach of the Manchester benchmark (Iwnicki 1998, vehicle 1).
# The benchmark's own text was not available. Values marked "unverified" come from public
# transcriptions that could not be confirmed.
format: 1

bodies:
  body: {mass: 32000 kg, inertia: [56800, 1.97e6, 1.97e6], at: [0, 0, 1.8]}
place:
  front: {part: bogie, x: 9.5 m}
  rear: {part: bogie, x: -9.5 m, mirrored: true}

parts:
  bogie:
    bodies:
      frame: {mass: 2615 kg, inertia: [1722, 1476, 3067], at: [0, 0, 0.6]}
    place:
      outer: {part: axle, x: 1.28 m}
      inner: {part: axle, x: -1.28 m, mirrored: true}
    elements:
      secondary_spring:
        type: bushing
        between: [frame, body]
        both_sides: true
        at: [0, 1.0, 0.8275]  # unverified: the middle of a spring from z 0.525 to 1.13
        stiffness:
          x: 160 kN/m
          y: 160 kN/m
          z: 430 kN/m
          roll: 10.5 kN m/rad  # unverified
          pitch: 10.5 kN m/rad  # unverified
      vertical_damper:
        type: damper
        between: [frame, body]
        both_sides: true
        ends: [[0, 1.3, 0.4], [0, 1.3, 0.925]]  # unverified
        damping: 20 kN s/m
        series_stiffness: 6000 kN/m  # unverified
      lateral_damper:
        type: damper
        between: [frame, body]
        both_sides: true
        ends: [[0, 0.23, 0.7], [0, 0.665, 0.7]]  # unverified
        damping: 32 kN s/m
        series_stiffness: 6000 kN/m  # unverified
      traction_rod:  # unverified: one a bogie
        type: spring
        between: [frame, body]
        ends: [[0, 0, 0.6], [-1.2, 0, 0.6]]  # unverified
        stiffness: 5000 kN/m  # unverified
        damping: 25 kN s/m
        series_stiffness: 10000 kN/m  # unverified
      anti_roll_bar:
        type: anti_roll_bar
        between: [frame, body]
        at: [0, 0, 0.6]
        stiffness: 940 kN m/rad  # unverified
      lateral_stop:
        type: bump_stop
        between: [frame, body]
        at: [0, 0, 0.65]  # unverified
        axis: y
        curve:  # unverified
          - [25 mm, 0 kN]
          - [30 mm, 0.60 kN]
          - [35 mm, 1.76 kN]
          - [40 mm, 3.73 kN]
          - [45 mm, 6.87 kN]
          - [50 mm, 11.58 kN]
          - [55 mm, 17.17 kN]
          - [60 mm, 29.2 kN]
          - [65 mm, 230 kN]

  axle:
    bodies:
      wheelset: {mass: 1813 kg, inertia: [1120, 112, 1120], at: [0, 0, 0.46], wheel_radius: 0.46 m}
    elements:
      primary_link:
        type: spring
        between: [frame, wheelset]
        both_sides: true
        ends: [[-0.45, 1.0, 0.46], [0, 1.0, 0.46]]
        stiffness: 31391 kN/m
        damping: 15 kN s/m
        series_stiffness: 60000 kN/m  # unverified
      primary_spring:
        type: bushing
        between: [frame, wheelset]
        both_sides: true
        at: [0, 1.0, 0.46]
        stiffness: {y: 3884 kN/m, z: 1220 kN/m}
        damping: {y: 2 kN s/m, z: 4 kN s/m}
        series_stiffness: {y: 7500 kN/m, z: 1000 kN/m}  # unverified
