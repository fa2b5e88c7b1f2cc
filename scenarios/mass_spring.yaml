# Two sprung masses joined by a spring and a damper: the standard test of a coupling algorithm.
format: 1

parameters:
  algorithm: gauss_seidel  # or jacobi, aitken, iqn_ils
  extrapolation: 1
  step: 10 ms
  link_stiffness: 2 N/m
  link_damping: 0.1 N s/m

time: {stop: 10 s, step: $step}
coupling: {algorithm: $algorithm, extrapolation: $extrapolation}

components:
  left: {type: blocks.mass_half, mass: 1 kg, stiffness: 1 N/m, damping: 0.1 N s/m, x0: 1 m}
  right:
    type: blocks.spring_half
    mass: 2 kg
    stiffness: 3 N/m
    damping: 0.1 N s/m
    link_stiffness: $link_stiffness
    link_damping: $link_damping

connections:
  - left.x -> right.other_x
  - left.v -> right.other_v
  - right.force -> left.force
