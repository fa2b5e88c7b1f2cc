# A coach of eleven bodies in a 300 m curve, as in Marques and others, 6.3. The coach, the cant and
# the lengths are ours.
format: 1

parameters:
  speed: 18.3 m/s
  alignment:
    - {type: straight, length: 60 m}
    - {type: transition, length: 60 m}
    - {type: curve, length: 520 m, radius: 300 m, cant: 100 mm, turn: left}
    - {type: transition, length: 60 m}
    - {type: straight, length: 100 m}

time: {stop: 41 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model: axle_box_coach
    speed: $speed
    alignment: $alignment
  track:
    type: rail.track
    alignment: $alignment
    method: rigid
  contact:
    type: rail.contact
    wheel: S1002
    rail: 60E1
    inclination: 1:40
    record_patches: 3

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
