# The coach of Shaltout's thesis, 5.5.2.2, enters a curve on coned wheels.
# The thesis uses the linear law, whose forces exceed friction here. The run warns of that.
format: 1

parameters:
  speed: 20 m/s
  alignment:
    - {type: straight, length: 50 m}
    - {type: transition, length: 200 m}
    - {type: curve, length: 3000 m, radius: 1000 m, cant: 50 mm, turn: left}

time: {stop: 30 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model: shaltout_coach
    speed: $speed
    alignment: $alignment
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
