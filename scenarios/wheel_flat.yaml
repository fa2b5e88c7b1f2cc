# A wagon runs with a flat on both wheels of its leading wheelset.
format: 1

parameters:
  speed: 60 km/h
  length: 60 mm
  alignment:
    - {type: straight, length: 100 m}

time: {stop: 1 s, step: 0.05 ms}

components:
  vehicle:
    type: rail.vehicle
    model: two_axle_wagon
    speed: $speed
    alignment: $alignment
  track:
    type: rail.track
    alignment: $alignment
    method: beam
    structure: ballasted_60E1
  contact:
    type: rail.contact
    wheel: S1002
    rail: 60E1
    inclination: 1:40
    wheel_defects: [{type: flat, wheelset: 0, length: $length, angle: 180 deg}]

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
