# In a tight curve, the outer rail has lost most of its restraint on five sleepers.
# The gauge widens by probe_rail_y of the left rail less that of the right.
format: 1

parameters:
  speed: 60 km/h
  remaining: 0.1
  alignment:
    - {type: straight, length: 25 m}
    - {type: transition, length: 40 m}
    - {type: curve, length: 100 m, radius: 300 m, cant: 60 mm, turn: left}

time: {stop: 7.5 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model: manchester_coach
    speed: $speed
    alignment: $alignment
  track:
    type: rail.track
    method: beam
    structure: ballasted_60E1
    alignment: $alignment
    features:
      - {type: failed_fasteners, at: 108 m, count: 5, side: right, remaining: $remaining}
    probes: [97.2 m, 109.2 m]
  contact:
    type: rail.contact
    wheel: S1002
    rail: 60E1
    inclination: 1:40
    friction: 0.3
    normal: kik_piotrowski
    tangential: fastsim

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
