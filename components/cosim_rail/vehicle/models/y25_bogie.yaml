# A Y25 bogie, with its centre pivot and side bearers. Place it under a body that is called "body".
# The values are typical, not validated. The wheelbase is from makers' descriptions. Those marked
# "assumed" are ours, and all others are unverified: no complete published model was available.
format: 1
parameters:
  link_friction: 0.4
  bearer_friction: 0.35
  bearer_preload: 16 kN
  pivot_friction: 0.2

bodies:
  frame: {mass: 2000 kg, inertia: [1400, 1500, 2500], at: [0, 0, 0.55]}  # assumed: the height
place:
  outer: {part: axle, x: 0.9 m}
  inner: {part: axle, x: -0.9 m, mirrored: true}
elements:
  pivot:
    type: centre_pivot
    between: [frame, body]
    at: [0, 0, 0.9]  # assumed
    radius: 0.19 m
    coefficient: $pivot_friction
  side_bearer:
    type: side_bearer
    between: [frame, body]
    both_sides: true
    at: [0, 0.85, 0.9]  # assumed: the height
    stiffness: 570 kN/m
    preload: $bearer_preload
    travel: 12 mm
    coefficient: $bearer_friction
    stick_stiffness: 10 MN/m  # assumed

parts:
  axle:
    bodies:
      wheelset: {mass: 1300 kg, inertia: [700, 100, 700], at: [0, 0, 0.46], wheel_radius: 0.46 m}
    # A box has two nests of coils, and each element stands for both. They are drawn as under a
    # wagon of 20 t, where an outer coil is 18.1 mm shorter than free.
    elements:
      outer_coils:  # 500 kN/m each, until they are free
        type: bushing
        <<: &box {between: [wheelset, frame], both_sides: true, at: [0, 1.0, 0.46]}
        stiffness: {x: 450 kN/m, y: 450 kN/m}
        curve: {z: [[-100 mm, -100 kN], [18.1485 mm, 18.1485 kN], [100 mm, 18.1485 kN]]}
        preload: {z: 18.1485 kN}
        damping: {x: 2 kN s/m, y: 2 kN s/m, z: 2 kN s/m}  # assumed
      inner_coils:  # 800 kN/m each, from 26 mm below the outer ones' free length
        type: bushing
        <<: *box
        curve: {z: [[-107.85 mm, -160 kN], [-7.85 mm, 0], [100 mm, 0]]}
      inner_shear:  # they double the lateral stiffness once their seats grip
        type: friction
        <<: *box
        axes: [y]
        load: inner_coils
        coefficient: 0.4  # assumed
        stiffness: 450 kN/m
      link:
        type: lenoir_link
        <<: *box
        load: outer_coils
        share: 0.5
        angle: 21 deg
        coefficient: $link_friction
        play: 4 mm
        stiffness: 10 MN/m  # assumed
        damping: 5 kN s/m  # assumed
        stick_stiffness: 10 MN/m  # assumed
      lateral_stop:
        type: bump_stop
        <<: *box
        axis: y
        curve: [[10 mm, 0], [20 mm, 100 kN]]  # assumed: the stiffness
