"""`cosim report`: one HTML file that works offline.

A library adds sections through the entry point group `cosim.reports`. It names a module with
`ReportSettings`, `sections(results)`, and `figures(result)` for sweeps.
"""
