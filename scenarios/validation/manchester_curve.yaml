# The Manchester coach in the full curve of the benchmark's first track case. Radius, cant, speed
# and friction are inferred, not verified.
format: 1

parameters:
  speed: 4.4 m/s
  alignment:
    - {type: straight, length: 25 m}
    - {type: transition, length: 40 m}
    - {type: curve, length: 300 m, radius: 150 m, cant: 100 mm, turn: right}

time: {stop: 32 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model: manchester_coach
    speed: $speed
    alignment: $alignment
  track:
    type: rail.track
    alignment: $alignment
    method: beam
    structure: ballasted_60E1  # assumed
  contact:
    type: rail.contact
    wheel: S1002
    rail: 60E1
    inclination: 1:40
    friction: 0.4

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
