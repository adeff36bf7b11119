"""Pure components: identity, groups, size and vapor pressure."""
