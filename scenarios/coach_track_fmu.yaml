# The coach of coach.yaml with its track as an FMU. Make that first:
#   cosim export-fmu coach.yaml track --fmi 3 --out track.fmu
format: 1

parameters:
  speed: 160 km/h
  alignment:
    - {type: straight, length: 150 m}
    - {type: transition, length: 150 m}
    - {type: curve, length: 700 m, radius: 1800 m, cant: 110 mm, turn: left}

time: {stop: 20 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model: manchester_coach
    speed: $speed
    alignment: $alignment
  track: {type: fmu, path: track.fmu}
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
