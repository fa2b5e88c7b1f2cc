"""Result files: HDF5 with `/time` and `/COMPONENT/VARIABLE`, in SI."""

FORMAT = 1
