# The Manchester coach's wheelset on its own.
format: 1
bodies:
  wheelset: {mass: 1813 kg, inertia: [1120, 112, 1120], at: [0, 0, 0.46], wheel_radius: 0.46 m}
