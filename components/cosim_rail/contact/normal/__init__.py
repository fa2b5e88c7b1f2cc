"""Normal laws. Each fills `half_length` and `load` of a patch's strips from their `depth`.

A law's module has the kernel `solve`, and `VALLEY`: two humps of depth are separate patches while
the valley between them is below the first share of the lower hump, and one above the second.
With `WARM_START`, it finds the last loads of the same strips in `load`.
"""

LAWS = ("hertz", "kik_piotrowski", "linder", "stripes", "analyn", "mim1d", "exact")
