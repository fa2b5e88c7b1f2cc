"""One client interface to a component, in this process or in a worker."""
