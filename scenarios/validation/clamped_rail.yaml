# A suspended wheelset runs over a right rail that is clamped at both ends of an unsupported stretch
# (Hamper's thesis, 3.6). `cosim rail modes clamped_rail.yaml --component track` lists its modes.
format: 1

parameters:
  method: beam
  length: 5 m
  elements: 50
  speed: 15 m/s
  alignment:
    - {type: straight, length: 200 m}

time: {stop: 0.6 s, step: 0.1 ms}

components:
  vehicle:
    type: rail.vehicle
    model: hamper_wheelset
    speed: $speed
    alignment: $alignment
    start: {distance: 23 m}
  track:
    type: rail.track
    method: $method
    elements: $elements
    damping_ratio: 0.03
    alignment: $alignment
    flexible: [{at: 25 m, length: $length, side: right}]
    probes: [27.5 m]
    structure:
      rail:
        area: 88.18 cm2
        vertical_inertia: 4050 cm4
        lateral_inertia: 636 cm4
        torsion_constant: 4686 cm4
        density: 7840 kg/m3
        youngs_modulus: 210 GPa
        shear_modulus: 81 GPa
        vertical_shear_factor: 1
        lateral_shear_factor: 1
        height: 186 mm  # assumed, like the next two
        centroid_height: 86 mm
        foot_width: 152 mm
  contact:
    type: rail.contact
    wheel: S1002  # the thesis names no profiles
    rail: 60E1
    inclination: 1:20

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
