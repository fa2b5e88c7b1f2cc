"""The bodies of turnouts, as a wheel meets them."""
