# A free coned wheelset rolls slowly on rigid track. It sways with Klingel's wavelength,
# 2 pi sqrt(wheel_radius x 0.75 m / conicity).
format: 1

parameters:
  conicity: 0.05
  wheel_radius: 0.46 m
  speed: 2 m/s
  alignment:
    - {type: straight, length: 5000 m}

time: {stop: 40 s, step: 2 ms}

components:
  vehicle:
    type: rail.vehicle
    model:
      bodies:
        wheelset:
          mass: 1813 kg
          inertia: [1120, 112, 1120]
          at: [0, 0, $wheel_radius]
          wheel_radius: $wheel_radius
    speed: $speed
    alignment: $alignment
    start: {y: 1 mm}
  track:
    type: rail.track
    method: rigid
    alignment: $alignment
  contact:
    type: rail.contact
    wheel: {cone: $conicity}
    rail: 60E1
    # The rail leans with the cone, so the contacts are on the crowns, 1.5 m apart.
    inclination: $conicity
    gauge: 1429 mm
    normal: hertz

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
