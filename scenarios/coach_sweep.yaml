# The coach at five speeds, on eight draws of the track's irregularities.
format: 1
scenario: coach.yaml
set: {time.stop: 15 s}
grid:
  speed: [120 km/h, 140 km/h, 160 km/h, 180 km/h, 200 km/h]
  components.track.irregularities.seed: [1, 2, 3, 4, 5, 6, 7, 8]
figures:
  largest_Q: {signal: contact.Q, statistic: max}
  leading_outer_Y: {signal: "contact.Y[0, 1]", statistic: mean, after: 10 s}
