# An FMU acts as a skyhook damper above each bogie, in place of the passive lateral dampers.
# The folder skyhook_damper is that FMU unpacked. Its C source is compiled on the first run.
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
  front: &damper {type: fmu, path: skyhook_damper, start: {damping: 60 kN s/m}}
  rear: *damper

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
  - vehicle.sensors.front.sway -> front.velocity
  - front.force -> vehicle.actuators.front.lateral
  - vehicle.sensors.rear.sway -> rear.velocity
  - rear.force -> vehicle.actuators.rear.lateral
