# 60E1 rails on soft fasteners, on a slab that counts as rigid. The supports are assumed.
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
sleeper_spacing: 0.65 m
pad:
  vertical: {stiffness: 30 MN/m, damping: 40 kN s/m}
  lateral: {stiffness: 30 MN/m, damping: 40 kN s/m}
  roll: {stiffness: 200 kN m/rad, damping: 250 N m s/rad}
