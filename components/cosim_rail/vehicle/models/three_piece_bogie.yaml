# A three-piece bogie, with its centre plate and side bearers. Place it under a body that is called
# "body". The values are typical, not validated. Masses, coils, the wedges' slope and the adapters
# follow one version of Baruffaldi's model of a Barber bogie for MBSim, which has no friction.
# All heights, and the values marked "assumed", are ours.
format: 1
parameters:
  wedge_friction: 0.4  # unverified: 0.3 to 0.45 is usual
  warp_stiffness: 1 MN m/rad  # assumed: of each side frame against the bolster
  bearer_friction: 0.35  # assumed
  bearer_preload: 16 kN  # assumed
  pivot_friction: 0.2  # assumed

bodies:
  bolster: {mass: 959 kg, inertia: [508.9, 24.8, 511.4], at: [0, 0, 0.5]}  # with 4 wedges of 12 kg
  left_frame: {mass: 630 kg, inertia: [91.6, 340.3, 323.0], at: [0, 1.098, 0.46]}
  right_frame: {mass: 630 kg, inertia: [91.6, 340.3, 323.0], at: [0, -1.098, 0.46]}
place:
  outer: {part: axle, x: 0.9145 m}
  inner: {part: axle, x: -0.9145 m, mirrored: true}

# Each element stands for all the coils or wedges of a side. They are drawn as under a body of
# 10.5 t, where a load coil is 3.07 mm shorter than free, and a wedge's coil 20 mm more.
elements:
  left_load_coils: &load_coils  # 7 of 572.4 kN/m, and 208.5 kN/m in shear, until they are free
    type: bushing
    <<: &left {between: [left_frame, bolster], at: [0, 1.098, 0.36]}
    stiffness:
      x: 10 MN/m  # assumed: the wedges between the columns
      y: 1459.5 kN/m
      roll: 50 kN m/rad  # assumed
      pitch: 500 kN m/rad  # assumed
      yaw: $warp_stiffness
    curve: {z: [[-100 mm, -400.68 kN], [3.0745 mm, 12.319 kN], [100 mm, 12.319 kN]]}
    preload: {z: 12.319 kN}
    damping: {x: 10 kN s/m, y: 4 kN s/m, z: 4 kN s/m, roll: 200, pitch: 500, yaw: 2000}  # assumed
  left_wedge_coils: &wedge_coils  # 2 of 393.0 kN/m, and 118.9 kN/m in shear
    type: bushing
    <<: *left
    stiffness: {y: 237.8 kN/m}
    curve: {z: [[-100 mm, -78.6 kN], [23.0745 mm, 18.1366 kN], [100 mm, 18.1366 kN]]}
    preload: {z: 18.1366 kN}
  left_wedges: &wedges
    type: wedge
    <<: *left
    load: left_wedge_coils
    angle: 36.3 deg
    coefficient: $wedge_friction
    stick_stiffness: 50 MN/m  # assumed
  left_gibs: &gibs {type: bump_stop, <<: *left, axis: y, curve: [[12 mm, 0], [22 mm, 100 kN]]}  # assumed
  right_load_coils:
    <<: [&right {between: [right_frame, bolster], at: [0, -1.098, 0.36]}, *load_coils]
  right_wedge_coils: {<<: [*right, *wedge_coils]}
  right_wedges: {<<: [*right, *wedges], load: right_wedge_coils}
  right_gibs: {<<: [*right, *gibs]}
  centre_plate:  # assumed: it rocks as a bowl does, and the side bearers steady the body
    type: centre_pivot
    between: [bolster, body]
    at: [0, 0, 0.65]
    radius: 0.12 m
    coefficient: $pivot_friction
  side_bearer:  # assumed
    type: side_bearer
    between: [bolster, body]
    both_sides: true
    at: [0, 0.635, 0.65]
    stiffness: 1 MN/m
    preload: $bearer_preload
    travel: 8 mm
    coefficient: $bearer_friction
    stick_stiffness: 10 MN/m

parts:
  axle:
    bodies:
      wheelset:
        {mass: 1777.55 kg, inertia: [1179.6, 138, 1179.6], at: [0, 0, 0.46], wheel_radius: 0.46 m}
    elements:
      left_adapter: &adapter
        type: bushing
        between: [wheelset, left_frame]
        at: [0, 1.098, 0.46]
        stiffness: {x: 13.13 MN/m, y: 8.76 MN/m, z: 175.1 MN/m, roll: 55.5 kN m/rad, yaw: 55.5 kN m/rad}
        preload: {z: 18.318 kN}
        damping: {x: 10 kN s/m, y: 10 kN s/m, z: 100 kN s/m}  # assumed
      right_adapter: {<<: *adapter, between: [wheelset, right_frame], at: [0, -1.098, 0.46]}
