"""`cosim report`: one HTML file that works offline.

A library adds sections through the entry point group `cosim.reports`. It names a module with
`ReportSettings`, `sections(results)`, and `figures(result)` for sweeps. It may also have
`inputs(result)`, which gives rows of text by their titles, and `element_names(result)`, which gives
for a signal the quantity and the place of each of its elements.
"""
