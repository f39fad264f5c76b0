from .notebook import Result as Result
from .notebook import figure as figure
from .notebook import plot as plot
from .notebook import save as save
from .server import serve as serve
