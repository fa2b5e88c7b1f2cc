# The suspended wheelset of Hamper's thesis, section 3.6.1. The frame's weight is the 38 kN load.
format: 1
bodies:
  frame: {mass: 3875 kg, inertia: [1799, 1799, 2450], at: [0, 0, 0.457]}  # height assumed
  wheelset: {mass: 1568 kg, inertia: [656, 168, 656], at: [0, 0, 0.457], wheel_radius: 0.457 m}
elements:
  suspension:
    type: bushing
    between: [frame, wheelset]
    both_sides: true
    at: [0, 0.9, 0.457]  # assumed
    stiffness: {x: 13.5 kN/m, y: 25 kN/m, z: 50 kN/m}  # z assumed
    damping: {x: 1 kN s/m, y: 1 kN s/m, z: 1 kN s/m}  # z assumed
