# The suspended wheelset of Hamper's thesis, 4.9, through a switch at 10 mph. The thesis's profiles
# are not available, so the switch is ours.
format: 1

parameters:
  speed: 4.4704 m/s
  surface: quintic  # or cubic, lofted
  alignment:
    - {type: straight, length: 100 m}

time: {stop: 3.5 s, step: 0.2 ms}

components:
  vehicle:
    type: rail.vehicle
    model:
      base: hamper_wheelset
      bodies: {wheelset: {load: 97.86 kN}}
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
    normal: hertz  # as in the thesis
    strip_width: 0.1 mm
    turnouts:
      - {type: switch, side: left, at: 3 m, radius: 190 m, spacing: 0.5 m, surface: $surface}

connections:
  - vehicle.wheelsets <-> contact.wheelsets
  - track.rails <-> contact.rails
