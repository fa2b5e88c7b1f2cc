# The coach crosses three hanging sleepers. Probes record the void and its supported neighbour.
format: 1

parameters:
  speed: 120 km/h
  gap: 1 mm
  alignment:
    - {type: straight, length: 100 m}

time: {stop: 1.6 s, step: 0.5 ms}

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
      - {type: hanging_sleepers, at: 42 m, count: 3, gap: $gap}
    probes: [30 m, 41.4 m, 42.6 m]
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
