# A light wheelset with cylindrical wheels on ANCF rails over soft supports (Baruffaldi, Santos and
# Bittencourt, table 3). The paper pushes it with 10 N; here it rolls at a steady speed.
format: 1

parameters:
  nonlinear: true
  alignment:
    - {type: straight, length: 20 m}

time: {stop: 4 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model:
      bodies:  # the radius is that of a disc with this mass and inertia
        wheelset: {mass: 100 kg, inertia: [8.3, 1.1, 8.3], at: [0, 0, 0.15], wheel_radius: 0.15 m}
    speed: 1 m/s
    alignment: $alignment
    start: {distance: 1.2 m}
  track:
    type: rail.track
    method: ancf
    elements: 1
    ancf: {nonlinear: $nonlinear}
    alignment: $alignment
    flexible: [{at: 0 m, length: 6.4 m}]
    structure:
      rail:  # TR68
        area: 8700 mm2
        vertical_inertia: 3900 cm4
        lateral_inertia: 600 cm4
        height: 190 mm
        centroid_height: 85 mm
        foot_width: 152 mm  # assumed, like all below
        torsion_constant: 300 cm4
        density: 7850 kg/m3
        youngs_modulus: 207 GPa
        shear_modulus: 79.6 GPa
        vertical_shear_factor: 1
        lateral_shear_factor: 1
      rail_spacing: 1.07 m
      sleeper_spacing: 1.6 m
      pad:
        vertical: {stiffness: 3 MN/m, damping: 30 kN s/m}
        lateral: {stiffness: 1.4 GN/m, damping: 29 MN s/m}
  contact:
    type: rail.contact
    wheel: {cone: 0}
    rail: 60E1  # assumed head
    gauge: 1000 mm
    back_to_back: 930 mm
    normal: hertz

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
