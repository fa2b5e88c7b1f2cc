# The co-running track of Qazi (2022), table D.2. That the ground's vertical values are per rail
# seat is assumed.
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
lumped_rail_mass: 60 kg
pad:
  vertical: {stiffness: 150 MN/m, damping: 100 kN s/m}
  lateral: {stiffness: 30 MN/m, damping: 150 kN s/m}
sleeper:
  mass: 1400 kg
  roll_inertia: 450 kg m2
  vertical: {stiffness: 140 MN/m, damping: 1400 kN s/m}
  lateral: {stiffness: 70 MN/m, damping: 350 kN s/m}
