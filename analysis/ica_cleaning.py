"""Remove eye movement by ICA between mubeta's cleaning and its analysis.

python run.py analysis/ica_cleaning.py data/sub-01 imagery results
"""

import sys

import mne

import mubeta

folder, condition, out = sys.argv[1:]
mne.set_log_level("error")

# Trials with blinks are kept, as ICA is to repair them. It works better without slow drifts.
epochs = mubeta.epochs(folder, condition=condition, reject="none", bandpass_hz=(1, 45))

# ICA sees every trial, and none of their classes.
ica = mne.preprocessing.ICA(n_components=0.99, method="infomax", random_state=0).fit(epochs)
over_the_eyes = [name for name in ("Fp1", "Fp2", "AF3", "AF4") if name in epochs.ch_names]
ica.exclude, _ = ica.find_bads_eog(
    epochs, ch_name=over_the_eyes, measure="correlation", threshold=0.8
)
print(f"Removing {len(ica.exclude)} of {ica.n_components_} components.")

results = mubeta.analyze(ica.apply(epochs), out)
print(results.accuracy.query("scenario == 'all'")[["contrast", "decoder", "accuracy"]])
