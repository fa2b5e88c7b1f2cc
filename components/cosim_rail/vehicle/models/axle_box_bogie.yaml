# A bogie of five bodies, with the layout of Marques and others: each wheelset turns in an axle box
# on a revolute joint. They give no data, so all values are assumed, mostly as for the Manchester coach.
format: 1
bodies:
  frame: {mass: 2615 kg, inertia: [1722, 1476, 3067], at: [0, 0, 0.6]}
place:
  outer: {part: axle, x: 1.28 m}
  inner: {part: axle, x: -1.28 m, mirrored: true}
parts:
  axle:
    bodies:
      wheelset: {mass: 1600 kg, inertia: [900, 110, 900], at: [0, 0, 0.46], wheel_radius: 0.46 m}
      box: {mass: 213 kg, inertia: [220, 10, 220], at: [0, 0, 0.46]}
    joints:
      bearing: {type: revolute, between: [box, wheelset], at: [0, 0, 0.46], axis: y}
    elements:
      primary:
        type: bushing
        between: [frame, box]
        both_sides: true
        at: [0, 1.0, 0.46]
        stiffness: {x: 12 MN/m, y: 3884 kN/m, z: 1220 kN/m, pitch: 200 kN m/rad}
        damping: {x: 15 kN s/m, y: 2 kN s/m, z: 8 kN s/m, pitch: 300 N m s/rad}
