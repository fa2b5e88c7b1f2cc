# The car of Hamper's thesis, 2.5.1, through a reverse curve of 3 degrees with 4 inches of cant. The
# lengths after the first curve, the speed and the profiles are assumed.
format: 1

parameters:
  speed: 20 m/s
  alignment:
    - {type: straight, length: 60.96 m}
    - {type: transition, length: 152.4 m}
    - {type: curve, length: 91.44 m, radius: 582.2 m, cant: 101.6 mm, turn: left}
    - {type: transition, length: 304.8 m}
    - {type: curve, length: 91.44 m, radius: 582.2 m, cant: 101.6 mm, turn: right}
    - {type: transition, length: 152.4 m}
    - {type: straight, length: 100 m}

time: {stop: 45 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model: hamper_car
    speed: $speed
    alignment: $alignment
  track:
    type: rail.track
    alignment: $alignment
    method: fsm
    structure: ballasted_60E1
  contact:
    type: rail.contact
    wheel: S1002
    rail: 60E1
    inclination: 1:40

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
