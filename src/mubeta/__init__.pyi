from .analysis.results.tables import Results as Results
from .api.analysis import (
    analyze as analyze,
    epochs as epochs,
    export as export,
    inspect as inspect,
    read as read,
    review as review,
)
from .api.baseline import baseline as baseline
from .api.connection import connect as connect
from .api.decoding import calibrate as calibrate, decode as decode
from .api.figures import (
    plot_accuracy as plot_accuracy,
    plot_accuracy_on_scalp as plot_accuracy_on_scalp,
    plot_accuracy_over_time as plot_accuracy_over_time,
    plot_baseline as plot_baseline,
    plot_best_scenarios as plot_best_scenarios,
    plot_design as plot_design,
    plot_electrodes as plot_electrodes,
    plot_erd as plot_erd,
    plot_erd_course as plot_erd_course,
    plot_groups as plot_groups,
    plot_learning as plot_learning,
    plot_r2 as plot_r2,
    plot_scalp as plot_scalp,
    plot_scores as plot_scores,
    plot_search as plot_search,
    plot_spectra as plot_spectra,
    plot_weights as plot_weights,
)
from .api.recording import (
    check as check,
    control as control,
    feedback as feedback,
    list_streams as list_streams,
    record as record,
    record_block as record_block,
    simulate as simulate,
)
from .api.study import (
    note as note,
    participant as participant,
    sessions as sessions,
    set_aside as set_aside,
)
from .common.errors import MubetaError as MubetaError, MubetaWarning as MubetaWarning
from .decoding.band_power import BandPower as BandPower
from .decoding.csp import CSP as CSP
from .decoding.f_score import FScore as FScore
from .decoding.r2_svm import R2SVM as R2SVM
from .decoding.riemann import Riemann as Riemann
from .decoding.tfdf import TFDF as TFDF
from .eeg.spectra.erd import erd_map as erd_map
from .eeg.spectra.power import band_power as band_power
from .online.model import Model as Model
from .online.model_file import load_model as load_model
from .protocol.load import load_protocol as load_protocol
from .protocol.model import Protocol as Protocol
from .protocol.schedule import schedule as schedule
from .version import __version__ as __version__
