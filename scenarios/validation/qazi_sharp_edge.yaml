# Run 2 of Qazi's thesis, 4.4: the same curve on rails with a sharp gauge corner. That the edge
# stands at the gauge face is assumed.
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
    rail: {ellipses: {gauge_side: [21 mm, 1 mm]}}
    gauge: 1426.5 mm  # assumed: it puts the crowns 1.5 m apart
    back_to_back: 1360 mm
    friction: 0.3  # assumed
    strip_width: 0.04 mm
    record_patches: 3

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
