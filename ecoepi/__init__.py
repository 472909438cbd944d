"""Write a model once, as equations; simulate it, find its equilibria, and check claims about it.

Examples
--------
>>> import ecoepi as ee
>>> model = ee.Model({"x": "r*x*(1 - x/K)"}, parameters={"r": 1, "K": 10}, initial={"x": 1})
>>> ee.equilibria(model)
<2 isolated equilibria, 1 stable; complete=True>
"""

import lazy_loader

from ecoepi import aliases

__version__ = "0.3.0"

# The public names are listed in __init__.pyi. Each is imported at first use, which keeps
# `import ecoepi` and the command line quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

aliases.install()
