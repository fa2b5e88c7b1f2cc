# The wagon on Y25 bogies, settled under its full payload. Typical, not validated.
format: 1
base: y25_wagon
parameters: {payload: 70 t}
