# The public API. Editors read this file, and so does lazy_loader when vrbci is imported.

from .acquisition.source import Chunk as Chunk
from .acquisition.source import Pacer as Pacer
from .acquisition.source import Source as Source
from .acquisition.source import SourceInfo as SourceInfo
from .acquisition.source import SourceRequest as SourceRequest
from .api import lead_field as lead_field
from .api import localize as localize
from .api import picture as picture
from .api import read_recording as read_recording
from .api import source_space as source_space
from .api import to_source_estimate as to_source_estimate
from .decoders.api import Decisions as Decisions
from .decoders.api import decode as decode
from .decoders.api import evaluate as evaluate
from .decoders.api import save_model as save_model
from .decoders.api import train as train
from .decoders.base import OnTrials as OnTrials
from .decoders.base import Scoring as Scoring
from .decoders.imagery.estimator import Imagery as Imagery
from .decoders.imagery.riemann import CSP as CSP
from .decoders.imagery.riemann import Riemann as Riemann
from .decoders.imagery.switch import Switch as Switch
from .decoders.imagery.switch import SwitchRiemann as SwitchRiemann
from .decoders.interpretable.estimators import BandPowerRules as BandPowerRules
from .decoders.interpretable.estimators import Furia as Furia
from .decoders.interpretable.estimators import FuriaRules as FuriaRules
from .decoders.interpretable.furia import FuriaFeatures as FuriaFeatures
from .decoders.interpretable.fuzzy import FuzzyRules as FuzzyRules
from .decoders.model import Model as Model
from .decoders.p300.estimators import P300 as P300
from .decoders.p300.estimators import Pearson as Pearson
from .decoders.registry import Method as Method
from .decoders.ssvep.estimator import Ssvep as Ssvep
from .decoders.storage.model_file import load_model as load_model
from .errors import UserError as UserError
from .head.grid import load_grid as load_grid
from .head.hearing import region_hearing as region_hearing
from .head.inverse import Inverse as Inverse
from .head.montage import Montage as Montage
from .paradigms.base import Paradigm as Paradigm
from .paradigms.calibration import DecoderParadigm as DecoderParadigm
from .paradigms.spec import ParadigmSpec as ParadigmSpec
from .simulation.simulator import Simulator as Simulator

__version__: str
