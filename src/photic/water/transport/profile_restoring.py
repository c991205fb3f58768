"""What keeps the surrounding water's profiles in shape against vertical mixing.

A measured profile is already the outcome of mixing and of all that opposes it, such as plankton.
Mixing it again would fertilise the surface of even an empty grid, the more the wider its margin.
"""

import numpy as np

from photic.quantities.arrays import Array
from photic.water.transport.faces import layer_conductances

_LEAST = 1e-3  # of a profile's highest value; a sink on less would be needlessly stiff


def restoring(thickness: Array, diffusivity: Array, profile: Array, effluent: Array | float) -> tuple[Array, Array]:
    """A source (mmol m-2 s-1) and a sink (m s-1) that together undo the mixing of a profile.

    The sink is (column, layer), or one row for all. It is first order, so it fades in depleted water.
    It takes no more where there is `effluent` too.
    """
    upwards = layer_conductances(thickness, diffusivity[None])[0, 1:-1] * np.diff(profile)
    mixed_in = np.diff(upwards, prepend=0.0, append=0.0)
    held = np.maximum(profile, max(_LEAST * profile.max(), np.finfo(float).tiny)) + effluent
    return np.maximum(-mixed_in, 0.0), np.atleast_2d(np.maximum(mixed_in, 0.0) / held)
