# The coach brakes from 100 km/h to a stop. With `--set friction=0.05` its wheels lock.
format: 1

parameters:
  speed: 100 km/h
  friction: 0.3
  torque: 5 kN m
  alignment:
    - {type: straight, length: 2000 m}

time: {stop: 35 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model: manchester_coach
    speed: $speed
    alignment: $alignment
    drive:
      brake: [[1 s, 0], [2 s, $torque]]
  track:
    type: rail.track
    alignment: $alignment
    method: corunning
    structure: ballasted_60E1
  contact:
    type: rail.contact
    wheel: S1002
    rail: 60E1
    inclination: 1:40
    friction: $friction

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
