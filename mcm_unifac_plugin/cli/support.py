"""The support command."""

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.cli.arguments import (
    Components,
    Json,
    TableName,
    parse_components,
)
from mcm_unifac_plugin.cli.printing import print_frame, print_json
from mcm_unifac_plugin.tables.catalogue import DEFAULT_MODEL


def support(components: Components, table: TableName = DEFAULT_MODEL, as_json: Json = False) -> None:
    """Show the training data that a mixture's prediction rests on.

    Example: mcm-unifac support ethanol water toluene
    """
    found = mcm.support(parse_components(components), table)
    if as_json:
        print_json({name: frame.to_dict("records") for name, frame in found.frames.items()})
        return
    for frame in found.shown_frames:
        print_frame(frame, digits=4)
