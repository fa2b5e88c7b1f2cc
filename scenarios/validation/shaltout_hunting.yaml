# The bogie of Shaltout's thesis, 5.5.1.1, with its first wheelset 1 mm off centre. The thesis finds
# it stable at 20 m/s and not at 40 m/s.
format: 1

parameters:
  speed: 20 m/s
  model: shaltout_bogie
  alignment:
    - {type: straight, length: 5000 m}

time: {stop: 15 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model: $model
    speed: $speed
    alignment: $alignment
    start: {displacement: {front.wheelset: {y: 1 mm}}}
  track:
    type: rail.track
    alignment: $alignment
    method: rigid
  contact:
    type: rail.contact
    wheel: {cone: 0.1}
    rail: 60E1
    inclination: 0.1  # assumed, so that the contacts are on the crowns
    gauge: 1429 mm
    material: {shear_modulus: 84 GPa, poisson: 0.25}
    search: knife_edge
    normal: hertz
    tangential: kalker_linear

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
