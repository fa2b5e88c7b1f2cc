# Run 1 of Qazi's thesis, 4.4: a bogie enters a curve on nearly conformal profiles.
format: 1

parameters:
  speed: 100 km/h
  alignment:
    - {type: straight, length: 5 m}
    - {type: transition, length: 25 m}
    - {type: curve, length: 200 m, radius: 245 m, cant: 0 mm, turn: left}

time: {stop: 2 s, step: 0.5 ms}

components:
  vehicle:
    type: rail.vehicle
    model: qazi_bogie
    speed: $speed
    alignment: $alignment
  track:
    type: rail.track
    alignment: $alignment
    method: corunning
    structure: lumped_qazi
  contact:
    type: rail.contact
    wheel: {ellipses: {}}
    rail: {ellipses: {}}
    gauge: 1426.5 mm  # assumed: it puts the crowns 1.5 m apart
    back_to_back: 1360 mm
    friction: 0.3  # assumed
    record_patches: 3

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
