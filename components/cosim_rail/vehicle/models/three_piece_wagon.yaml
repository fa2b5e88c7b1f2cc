# An open wagon of 22 t tare on three-piece bogies. Typical, not validated: the body's values are assumed.
format: 1
parameters: {payload: 0 t}  # 78 t when fully laden
bodies:
  body:
    mass: 10.5 t
    inertia: [14000, 185000, 190000]
    at: [0, 0, 1.4]
    payload: {mass: $payload, at: [0, 0, 1.9], size: [12.7, 2.7, 1.6]}
place:
  front: {part: bogie, x: 4.5 m}
  rear: {part: bogie, x: -4.5 m, mirrored: true}
parts:
  bogie: three_piece_bogie
