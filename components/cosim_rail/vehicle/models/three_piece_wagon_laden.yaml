# The wagon on three-piece bogies, settled under its full payload. Typical, not validated.
format: 1
base: three_piece_wagon
parameters: {payload: 78 t}
