"""The three-node ANCF beam with a rail section (Baruffaldi, Santos and Bittencourt)."""
