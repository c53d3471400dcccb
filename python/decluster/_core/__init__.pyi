from .body import *
from .drillholes import *
from .estimation import *
from .labels import *
from .model import *
from .run import *
from .screening import *
from .shapes import *
from .solids import *
from .stats import *
from .tables import *
from .validation import *
from .weighting import *

__version__: str
