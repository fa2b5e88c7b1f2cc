# A free wheelset on straight track, as in Marques and others, 6.1. The wheelset is ours.
format: 1

parameters:
  speed: 10 m/s
  alignment:
    - {type: straight, length: 200 m}

time: {stop: 10 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model: free_wheelset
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
