# The bogie of Qazi's thesis (2022), table D.1. Its frame carries half a car body.
# The lateral and vertical springs are taken to act at the axle box, which is assumed.
format: 1
bodies:
  frame: {mass: 18615 kg, inertia: [1722, 1476, 3067], at: [0, 0, 0.6]}
place:
  front: {part: axle, x: 1.28 m}
  rear: {part: axle, x: -1.28 m, mirrored: true}
parts:
  axle:
    bodies:
      wheelset: {mass: 1813 kg, inertia: [1120, 112, 1120], at: [0, 0, 0.46], wheel_radius: 0.46 m}
    elements:
      link:
        type: spring
        between: [frame, wheelset]
        both_sides: true
        ends: [[-0.45, 1.0, 0.46], [0, 1.0, 0.46]]
        stiffness: 31.391 MN/m
        damping: 15 kN s/m
      spring:
        type: bushing
        between: [frame, wheelset]
        both_sides: true
        at: [0, 1.0, 0.46]
        stiffness: {y: 3.884 MN/m, z: 1.22 MN/m}
        damping: {y: 2 kN s/m, z: 4 kN s/m}
