"""The rig tests of EN 14363: twist, bogie rotation and sway. Its figures here are unverified."""
