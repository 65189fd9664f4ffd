"""A researcher's own scikit-learn classifier, as one of mubeta's decoders."""

import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone

from mubeta.common.arrays import Floats
from mubeta.decoding.base import Decoder, DecoderFailedError, Picks, Predictions
from mubeta.decoding.design import Design
from mubeta.decoding.own_code import OwnCode, explain_failure

# The default test cross-validates up to a hundred times, for each scenario and control.
_QUICK_S = 1.0
# A first fit may also import and compile. One that takes longer than this is not timed again.
_WARMING_UP_S = 10.0
_MOST_REMARKS = 5
_DEPENDENT = (
    "It fails on channels that depend on each other, as they do under a common average. So it was "
    "given them without the last one, which follows from the others."
)


class OwnDecoder(Decoder):
    """It is given each window as it is, and is cloned for each fold.

    Parameters
    ----------
    passband_hz : what the windows were filtered to, or None if they were not
    seed : for each `random_state` of the classifier that is unset
    """

    def __init__(
        self, code: OwnCode, sfreq: float, passband_hz: tuple[float, float] | None, seed: int
    ) -> None:
        self.code, self.sfreq, self.passband_hz, self.seed = code, sfreq, passband_hz, seed
        self._is_quick: bool | None = None
        self._remarks: list[str] = []

    @property
    def decoded_hz(self) -> tuple[float, float]:
        return self.passband_hz or (0.0, self.sfreq / 2)

    @property
    def is_quick(self) -> bool:
        return bool(self._is_quick)

    @property
    def has_all_controls(self) -> bool:
        """Whatever its speed, so that the controls in a table never depend on the computer."""
        return True

    @property
    def remarks(self) -> Sequence[str]:
        return self._remarks

    def features(self, X: Floats) -> Floats:
        return X

    def model(self, features: Floats, labels: NDArray[Any]) -> Any:
        with self._running():
            classifier = clone(self.code.classifier, safe=False)
            self._fill_in(classifier)
            classifier.fit(features, labels)
        return classifier

    def classify(self, model: Any, features: Floats) -> NDArray[Any]:
        with self._running():
            return np.asarray(model.predict(features))

    def describe(self) -> str:
        low, high = self.decoded_hz
        sentence = (
            f"For {self.code.name}, each window ({low:g}–{high:.3g} Hz, at {self.sfreq:g} Hz, in "
            f"µV) was given to {self.code.provenance['classifier']}, which was fitted anew on the "
            "training trials of each fold."
        )
        if _DEPENDENT in self._remarks:
            sentence += " Channels that followed from the others were left out."
        return sentence

    def measure_cost(self, features: Floats, design: Design) -> None:
        """By the classifier's own `is_quick` if it has one, and else by timing one fold."""
        if self._is_quick is None:
            with self._running():
                self._is_quick = getattr(self.code.classifier, "is_quick", None)
        if self._is_quick is not None:
            return
        usable = features[:, self._usable(features, design, range(features.shape[1]))]
        limit_s, fold_s = _QUICK_S / len(design.folds()), self._try_a_fold(usable, design)
        if limit_s < fold_s < _WARMING_UP_S:
            fold_s = self._try_a_fold(usable, design)
        self._is_quick = fold_s <= limit_s

    def cross_predict(self, features: Floats, design: Design, picks: Picks) -> Predictions:
        usable = [self._usable(features, design, channels) for channels in picks]
        return super().cross_predict(features, design, usable)

    def _usable(self, features: Floats, design: Design, channels: Sequence[int]) -> list[int]:
        """All of the channels, unless it fails on them and some follow from the others."""
        subset, (train, _) = features[:, channels], design.folds()[0]
        independent = independent_channels(subset[train])
        if len(independent) < len(channels):
            try:
                self._try_a_fold(subset, design)
            except DecoderFailedError:
                self._try_a_fold(subset[:, independent], design)
                self._remark(_DEPENDENT)
                return [channels[index] for index in independent]
        return list(channels)

    def _try_a_fold(self, features: Floats, design: Design) -> float:
        """The seconds that it takes. What it predicts is not scored."""
        (train, test), started = design.folds()[0], time.perf_counter()
        self.classify(self.model(features[train], design.labels[train]), features[test])
        return time.perf_counter() - started

    def _fill_in(self, classifier: Any) -> None:
        """Give it the seed and the rate, wherever it has left them as None."""
        parameters = classifier.get_params() if hasattr(classifier, "get_params") else {}
        for key, value in parameters.items():
            name = key.rpartition("__")[2]
            if value is None and name in ("random_state", "sfreq"):
                classifier.set_params(**{key: self.sfreq if name == "sfreq" else self.seed})
            elif name == "sfreq" and abs(value / self.sfreq - 1) > 0.01:
                raise DecoderFailedError(
                    f"Its {key} is {value:g}, and the windows are at {self.sfreq:g} Hz. Set it "
                    "to None, and mubeta fills it in."
                )

    @contextmanager
    def _running(self) -> Iterator[None]:
        """Whatever it raises costs this decoder alone. It warns once, and not in every fold."""
        try:
            with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
                warnings.simplefilter("always")
                yield
        except DecoderFailedError:
            raise
        except (Exception, SystemExit) as error:
            raise DecoderFailedError(f"{explain_failure(error)}.") from error
        for warning in caught:
            first_line = str(warning.message).strip().partition("\n")[0]
            self._remark(f"It gave a {warning.category.__name__}: {first_line[:200]}")

    def _remark(self, text: str) -> None:
        if text not in self._remarks and (text == _DEPENDENT or len(self._remarks) < _MOST_REMARKS):
            self._remarks.append(text)


def independent_channels(windows: Floats) -> list[int]:
    """The channels that are no weighted sum of those before them."""
    products = np.einsum("ncs,nds->cd", windows, windows, optimize=True)
    kept: list[int] = []
    for channel, power in enumerate(np.diag(products)):
        shared = products[kept, channel]
        explained = shared @ np.linalg.solve(products[np.ix_(kept, kept)], shared)
        if power - explained > 1e-9 * power:
            kept.append(channel)
    return kept
