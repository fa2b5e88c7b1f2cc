# The coach of Shaltout's thesis (2010), tables 5.1 to 5.6.
format: 1
bodies:
  body: {mass: 43200 kg, inertia: [69677.28, 2.43e6, 2.43e6], at: [0, 0, 2.5175]}
place:
  front: {part: bogie, x: 9.675 m}
  rear: {part: bogie, x: -9.675 m}
parts:
  bogie:
    base: shaltout_bogie
    elements:
      secondary:
        type: bushing
        between: [frame, body]
        both_sides: true
        at: [0, 1.0, 1.3]  # assumed
        stiffness: {x: 1.73e5, y: 1.73e5, z: 5.3e5}
        damping: {y: 3.5e4, z: 1.5e4}
