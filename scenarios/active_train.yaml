# The coach of active_damper.yaml with its actuators left open, to export for a controller in a host.
format: 1

parameters:
  speed: 160 km/h
  alignment:
    - {type: straight, length: 1000 m}

time: {stop: 10 s, step: 1 ms}

components:
  vehicle:
    type: rail.vehicle
    model:
      base: manchester_coach
      parts:
        bogie:
          elements:
            lateral_damper: {damping: 4 kN s/m}  # what the actuator leaves
          sensors:
            sway: {measures: velocity, axis: y, body: body, at: [0, 0, 0.7]}
          actuators:
            lateral: {between: [frame, body], axis: y, at: [0, 0, 0.7]}
    speed: $speed
    alignment: $alignment
  track:
    type: rail.track
    alignment: $alignment
    method: corunning
    structure: ballasted_60E1
    irregularities: {spectrum: erri_low, seed: 1}
  contact:
    type: rail.contact
    wheel: S1002
    rail: 60E1
    inclination: 1:40

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
