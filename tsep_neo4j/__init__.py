"""Find the least closure of stops that blocks every timely journey in a timetable."""

import lazy_loader

__version__ = "0.1.0"

# `__init__.pyi` lists the public names. Each loads on first use, so that `tsep --help` does not
# wait for numpy, pandas or the driver.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
