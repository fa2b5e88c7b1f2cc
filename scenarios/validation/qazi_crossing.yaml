# Run 3 of Qazi's thesis, 4.4: the impact on a crossing nose. The panel starts at 10 m. Assumed: the
# nose's gauge face is the rail's, and the nose is whole where its ramp ends.
format: 1

parameters:
  speed: 100 km/h
  fine_step: 0.02 ms
  alignment:
    - {type: straight, length: 100 m}

time: {stop: 0.6 s, step: 0.5 ms}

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
    turnouts:
      - {type: crossing, side: right, at: 10 m, angle: 5 deg, flangeway: 50 mm, tip_radius: 2 mm,
         tip_depth: 25 mm, tip_retreat: 0, ramp: 4 deg, growth: ramp, spacing: 10 mm}
    fine_steps: [{at: 10.5 m, length: 2.5 m, step: $fine_step}]

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
