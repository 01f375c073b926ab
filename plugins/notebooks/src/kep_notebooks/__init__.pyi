from ._from_networkx import from_networkx as from_networkx
from ._from_pandas import from_pandas as from_pandas
from ._to_networkx import to_networkx as to_networkx
from ._to_pandas import Frames as Frames
from ._to_pandas import to_pandas as to_pandas
