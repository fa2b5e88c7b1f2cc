"""The co-running track: two rail masses, a sleeper and ballast that travel with each wheelset.

The layout is that of Qazi (2022), appendix D. `lumping` finds its masses and springs.
"""
