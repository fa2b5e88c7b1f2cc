# A laden wagon on Y25 bogies enters a curve. For the empty one, add --set payload=0.
format: 1

parameters:
  speed: 80 km/h
  payload: 70 t
  alignment:
    - {type: straight, length: 150 m}
    - {type: transition, length: 80 m}
    - {type: curve, length: 700 m, radius: 500 m, cant: 100 mm, turn: left}

time: {stop: 20 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model: {base: y25_wagon, parameters: {payload: $payload}}
    speed: $speed
    alignment: $alignment
  track:
    type: rail.track
    method: corunning
    structure: ballasted_60E1
    alignment: $alignment
    irregularities: {spectrum: erri_high, seed: 1}
  contact: {type: rail.contact, wheel: S1002, rail: 60E1, inclination: 1:40, friction: 0.3}

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
