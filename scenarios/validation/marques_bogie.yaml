# A bogie with axle boxes on straight track, as in Marques and others, 6.2. The bogie is ours.
format: 1

parameters:
  speed: 18.3 m/s
  alignment:
    - {type: straight, length: 300 m}

time: {stop: 10 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model: axle_box_bogie
    speed: $speed
    alignment: $alignment
    start: {y: 2 mm}
  track:
    type: rail.track
    alignment: $alignment
    method: rigid
  contact:
    type: rail.contact
    wheel: S1002
    rail: 60E1
    inclination: 1:40

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
