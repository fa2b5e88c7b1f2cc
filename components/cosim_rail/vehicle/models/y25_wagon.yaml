# An open wagon of 20 t tare on Y25 bogies. Typical, not validated: the body's values are assumed.
format: 1
parameters: {payload: 0 t}  # 70 t when fully laden
bodies:
  body:
    mass: 10.8 t
    inertia: [14000, 190000, 195000]
    at: [0, 0, 1.5]
    payload: {mass: $payload, at: [0, 0, 1.95], size: [12.7, 2.7, 1.5]}
place:
  front: {part: bogie, x: 4.5 m}
  rear: {part: bogie, x: -4.5 m, mirrored: true}
parts:
  bogie: y25_bogie
