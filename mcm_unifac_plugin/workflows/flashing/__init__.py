"""Building flashers, and reporting their results and uncertainty."""

# A released module had this package's name, and programs import `flasher` from it.
from mcm_unifac_plugin.workflows.flashing.flashers import flasher as flasher
