# The coach takes the through route of a left-hand turnout of 1:9 with a radius of 300 m. Its
# geometry is typical, not that of a real design.
format: 1

parameters:
  speed: 100 km/h
  method: corunning
  alignment:
    - {type: straight, length: 200 m}

time: {stop: 2.6 s, step: 0.5 ms}

components:
  vehicle:
    type: rail.vehicle
    model: manchester_coach
    speed: $speed
    alignment: $alignment
  track:
    type: rail.track
    alignment: $alignment
    method: $method
    structure: ballasted_60E1
  contact:
    type: rail.contact
    wheel: S1002
    rail: 60E1
    inclination: 1:40
    turnouts:
      - {type: switch, side: left, at: 30 m, radius: 300 m}
      - {type: crossing, side: left, at: 59.3 m, angle: 1:9}
      - {type: check_rail, side: right, at: 57 m, length: 5.5 m}
    fine_steps: [{at: 59.3 m, length: 2 m, step: 0.05 ms}]

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
