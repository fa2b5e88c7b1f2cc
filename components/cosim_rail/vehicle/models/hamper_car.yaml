# The material handling car of Hamper's thesis, tables 1 to 3. The tables give no geometry, so every
# position is assumed, and so is that each tabled value is that of one spring or damper.
format: 1
bodies:
  body: {mass: 24170 kg, inertia: [30000, 687231, 687231], at: [0, 0, 1.6]}
place:
  front: {part: truck, x: 6.5 m}
  rear: {part: truck, x: -6.5 m, mirrored: true}
parts:
  truck:
    bodies:
      frame: {mass: 3214 kg, inertia: [1030, 1054, 2003], at: [0, 0, 0.6]}
      bolster: {mass: 1107 kg, inertia: [498, 20.4, 459], at: [0, 0, 0.75]}
      left: {mass: 469 kg, inertia: [6.46, 255, 252], at: [0, 1.0, 0.457]}  # the equalizer beams
      right: {mass: 469 kg, inertia: [6.46, 255, 252], at: [0, -1.0, 0.457]}
    place:
      outer: {part: axle, x: 1.3 m}
      inner: {part: axle, x: -1.3 m, mirrored: true}
    joints:
      centre_plate: {type: revolute, between: [frame, bolster], at: [0, 0, 0.75], axis: z}  # assumed
    elements:
      secondary:
        type: bushing
        between: [bolster, body]
        both_sides: true
        at: [0, 1.0, 0.9]
        stiffness: {x: 1.10e6, y: 1.28e6, z: 1.97e6}
      lateral_damper: {type: bushing, between: [bolster, body], at: [0, 0, 0.9], damping: {y: 5.96e5}}
  axle:
    bodies:
      wheelset: {mass: 2091 kg, inertia: [1098, 191, 1098], at: [0, 0, 0.457], wheel_radius: 0.457 m}
    elements:
      left_primary: &primary
        type: bushing
        between: [frame, left]
        at: [-0.5, 1.0, 0.457]
        stiffness: {x: 1.10e6, y: 1.10e6, z: 1.68e6}
      right_primary: {<<: *primary, between: [frame, right], at: [-0.5, -1.0, 0.457]}
      left_bearing: &bearing  # assumed
        type: bushing
        between: [left, wheelset]
        at: [0, 1.0, 0.457]
        stiffness: {x: 50 MN/m, y: 50 MN/m, z: 50 MN/m, roll: 1 MN m/rad}
        damping: {x: 20 kN s/m, y: 20 kN s/m, z: 20 kN s/m, roll: 1 kN m s/rad}
      right_bearing: {<<: *bearing, between: [right, wheelset], at: [0, -1.0, 0.457]}
      pedestal:  # the table's bearing friction; that it sticks up to 5 kN is assumed
        type: friction
        between: [frame, wheelset]
        both_sides: true
        at: [0, 1.0, 0.457]
        axes: [y, z]
        force: 5 kN
        stiffness: 8.75e6
      pedestal_damping:
        type: bushing
        between: [frame, wheelset]
        both_sides: true
        at: [0, 1.0, 0.457]
        damping: {y: 8.75e3, z: 8.75e3}
