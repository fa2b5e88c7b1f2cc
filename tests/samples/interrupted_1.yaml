# A run that was interrupted. Its result and checkpoint lie beside it.
format: 1

parameters:
  speed: 160 km/h
  alignment:
    - {type: straight, length: 150 m}
    - {type: transition, length: 150 m}
    - {type: curve, length: 700 m, radius: 1800 m, cant: 110 mm, turn: left}

time: {stop: 1 s, step: 1 ms}
record: {signals: [contact.Q]}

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
    irregularities: {spectrum: erri_low, seed: 1}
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
