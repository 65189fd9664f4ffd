"""The decoders that one condition is scored with."""

from collections.abc import Sequence

from mubeta.analysis.epoching import Trials
from mubeta.decoding import decoder_class
from mubeta.decoding.base import Decoder
from mubeta.decoding.own import OwnDecoder
from mubeta.decoding.own_code import OwnCode


def make_decoders(trials: Trials, given: Sequence[str | OwnCode]) -> dict[str, Decoder]:
    """By name. Unless some are given, they are the protocol's."""
    settings, decoders = trials.protocol.analysis, dict[str, Decoder]()
    for choice in given or settings.decoders:
        if isinstance(choice, str):
            decoders[choice] = decoder_class(choice).from_protocol(trials.protocol, trials.sfreq)
        else:
            decoders[choice.name] = OwnDecoder(choice, trials.sfreq, trials.band_hz, settings.seed)
    return decoders
