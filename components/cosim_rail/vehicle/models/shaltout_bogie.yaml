# The bogie of Shaltout's thesis (2010), tables 5.1 to 5.4.
format: 1
bodies:
  frame: {mass: 3020 kg, inertia: [2130.912, 4063.712, 4063.712], at: [0, 0, 1.0575]}
place:
  front: {part: axle, x: 1.5 m}
  rear: {part: axle, x: -1.5 m}
parts:
  axle:
    bodies:
      wheelset: {mass: 1500 kg, inertia: [799.35, 93.75, 799.35], at: [0, 0, 0.45], wheel_radius: 0.45 m}
    elements:
      primary:
        type: bushing
        between: [frame, wheelset]
        both_sides: true
        at: [0, 1.0, 0.45]  # assumed
        stiffness: {x: 3.90e7, y: 7.85e6, z: 9.75e5}
        damping: {z: 1.08e4}
