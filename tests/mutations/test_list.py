from mutations.run import listed, mutated


def test_every_listed_fault_still_fits_the_source():
    for mutation in listed():
        compile(mutated(mutation), mutation["file"], "exec")
