# Three coupled coaches speed up on FRA class 6 track.
format: 1

parameters:
  speed: 80 km/h
  coaches: 3
  alignment:
    - {type: straight, length: 1000 m}

time: {stop: 10 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model:
      parts: {coach: manchester_coach}
      place:
        coach:
          part: coach
          count: $coaches
          spacing: 26.4 m
          couplers:
            drawgear:  # assumed
              type: coupler
              between: [body, body]
              ends: [[-12.2, 0, 1.05], [12.2, 0, 1.05]]
              stiffness: 5 MN/m
              damping: 100 kN s/m
    speed: $speed
    alignment: $alignment
    drive: {profile: [[10 s, 100 km/h]]}
  track:
    type: rail.track
    alignment: $alignment
    method: corunning
    structure: ballasted_60E1
    irregularities: {spectrum: fra_6, seed: 1}
  contact:
    type: rail.contact
    wheel: S1002
    rail: 60E1
    inclination: 1:40

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
