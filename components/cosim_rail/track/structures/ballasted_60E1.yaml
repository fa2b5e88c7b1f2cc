# 60E1 rails on concrete sleepers in ballast. The vertical supports are those of Zhai, Wang and
# Lin (2004), from a public transcription; that they are per rail seat is unverified.
format: 1
rail:
  area: 76.70 cm2
  vertical_inertia: 3037 cm4
  lateral_inertia: 512.7 cm4
  torsion_constant: 221.2 cm4
  density: 7850 kg/m3
  youngs_modulus: 210 GPa
  shear_modulus: 80.8 GPa
  vertical_shear_factor: 0.393
  lateral_shear_factor: 0.538
  height: 172 mm
  centroid_height: 81 mm
  foot_width: 150 mm
sleeper_spacing: 0.6 m
pad:
  vertical: {stiffness: 65 MN/m, damping: 75 kN s/m}  # unverified
  lateral: {stiffness: 40 MN/m, damping: 50 kN s/m}  # assumed
sleeper:
  mass: 251 kg  # unverified
  roll_inertia: 131 kg m2  # assumed: a bar 2.5 m long
  vertical: {stiffness: 137.75 MN/m, damping: 58.8 kN s/m}  # unverified
  lateral: {stiffness: 35 MN/m, damping: 175 kN s/m}  # assumed
ballast:
  mass: 531.4 kg  # unverified
  vertical: {stiffness: 77.5 MN/m, damping: 31.15 kN s/m}  # unverified
