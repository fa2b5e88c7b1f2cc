# The coach's wheels wear on a mix of straight track and four curves.
# The law's coefficients are not calibrated: see "Calibrate" in the manual's page on wear.
format: 1
wears: wheels
law: usfd
distance: 50000 km
limits: {Sd: 22 mm, Sh: 36 mm, qR: 6.5 mm}
turning: true    # each end leads for half of the distance
mirroring: true  # as many curves turn right as left

# Short runs do, because the coach starts in steady running on each curve.
set: {time.stop: 4 s, components.track.method: corunning}

cases:
  - scenario: coach.yaml
    share: 70 %
    set:
      speed: 160 km/h
      alignment: [{type: straight, length: 300 m}]
  - scenario: coach.yaml
    share: 18 %
    set:
      speed: 160 km/h
      alignment: [{type: curve, length: 300 m, radius: 1800 m, cant: 110 mm, turn: left}]
  - scenario: coach.yaml
    share: 8 %
    set:
      speed: 130 km/h
      alignment: [{type: curve, length: 300 m, radius: 1000 m, cant: 120 mm, turn: left}]
  - scenario: coach.yaml
    share: 3 %
    set:
      speed: 100 km/h
      alignment: [{type: curve, length: 300 m, radius: 600 m, cant: 120 mm, turn: left}]
  - scenario: coach.yaml
    share: 1 %
    set:
      speed: 80 km/h
      alignment: [{type: curve, length: 300 m, radius: 400 m, cant: 120 mm, turn: left}]
