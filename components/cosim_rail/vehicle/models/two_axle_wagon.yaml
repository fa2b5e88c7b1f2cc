# A laden two-axle wagon on leaf springs and links, damped by friction alone. Every value is assumed.
format: 1
bodies:
  body: {mass: 37000 kg, inertia: [35000, 480000, 480000], at: [0, 0, 1.7]}
place:
  front: {part: axle, x: 4.5 m}
  rear: {part: axle, x: -4.5 m, mirrored: true}
parts:
  axle:
    bodies:
      wheelset: {mass: 1400 kg, inertia: [850, 110, 850], at: [0, 0, 0.46], wheel_radius: 0.46 m}
    elements:
      spring:
        type: bushing
        <<: &axle_box {between: [body, wheelset], both_sides: true, at: [0, 1.0, 0.46]}
        stiffness: {x: 600 kN/m, y: 350 kN/m, z: 1.3 MN/m}
      leaves: {type: friction, <<: *axle_box, axes: [z], coefficient: 0.1, load: spring, stiffness: 15 MN/m}
      links: {type: friction, <<: *axle_box, axes: [x, y], coefficient: 0.05, load: spring, stiffness: 3 MN/m}
      axle_guard:
        type: bushing
        <<: *axle_box
        stiffness: {x: 10 MN/m, y: 1.5 MN/m}
        clearance: {x: 22.5 mm, y: 20 mm}
