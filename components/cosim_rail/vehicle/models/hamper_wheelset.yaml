# The suspended wheelset of Hamper's thesis, section 3.6.1. Its frame is guided along the track.
format: 1
bodies:
  frame: {mass: 3875 kg, inertia: [1799, 1799, 2450], at: [0, 0, 0.457]}  # height assumed
  wheelset:
    mass: 1568 kg
    inertia: [656, 168, 656]
    at: [0, 0, 0.457]
    wheel_radius: 0.457 m  # assumed
    load: 38 kN
joints:
  guide: {type: fixed, between: [track, frame], at: [0, 0, 0.457]}
elements:
  suspension:
    type: bushing
    between: [frame, wheelset]
    both_sides: true
    at: [0, 0.9, 0.457]  # assumed
    stiffness: {x: 13.5 kN/m, y: 25 kN/m}
    damping: {x: 1 kN s/m, y: 1 kN s/m}
