"""Wear and rolling contact fatigue, summed within a run. docs/wear-laws.md has the methods.

`settings` has the keys under the contact's `wear`, and `totals` the names, shapes and units of the
sums, which a result holds as `result.totals["contact.wheel_depth"]`.
"""
