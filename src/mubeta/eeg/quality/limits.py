"""Every limit by which the signal is judged.

A recording is judged with hindsight, and the live decoder's samples against what was usual before
them. So a fault can have two limits, and they stand side by side.
"""

# An electrode, in a window of this length
WINDOW_S = 4.0
FLAT_BELOW_UV = 0.2
RAILING_SHARE, RAILING_RANGE_UV = 0.05, 300.0
NOISE_ABOVE_UV = 500.0
HUM_ABOVE_UV = 25.0
DRIFT_ABOVE_UV = 250.0
# It lapses if it is flat or railing in both this share of the windows, and this many.
LAPSE_SHARE, FEWEST_LAPSES = 0.05, 2
# A channel's size, as a multiple of the others'
ODD_SIZE, DEAD_SHARE = 4.0, 1 / 16

# Signs of a head
LEAST_S, LEAST_SFREQ, LEAST_UV = 3.0, 62.0, 0.03
# White noise is this uneven by chance, and more so in a single channel.
COLOUR_DB, COLOUR_DOUBT_DB = 2.3, 2.2
RHYTHM_DB = 6.0
# A channel's best correlation with another, and the same without the strongest common source.
UNSHARED, SHARED = 0.22, 0.33
AGREEING, SHARED_IN_THE_REST = 0.2, 0.45
# With fewer electrodes, they may be too far apart to share anything.
FEWEST_NEIGHBOURS, FEWEST_CLOSE_NEIGHBOURS = 6, 13
# The strongest source's share of all channels' power.
MOSTLY_ONE_SOURCE, ONE_SOURCE_SHARE, NOTHING_LEFT = 0.9, 0.99, 0.9999

# Touching: the size of two electrodes' difference, as a share of their own
TOUCHING, NEARLY_TOUCHING = 0.008, 0.06
# Its power falls to this share of the usual.
LIVE_TOUCHING = 1 / 8

# Loose: an electrode has a swing alone, this many times any other's, in this share of the trials
ALONE_TIMES, LOOSE_SHARE = 3.0, 0.2
# Shares of its usual correlation with its neighbours: to come loose, to be back, and for the others
LIVE_LOOSE, LIVE_BACK, LIVE_FIRM = 0.15, 0.5, 0.7
# One second's correlation varies by about a fifth of this fall by chance.
LIVE_LEAST_FALL = 0.6
# Neighbours that grow by more have muscle on them.
LIVE_MOST_GROWTH = 1.2

# Blinks and other slow swings: from peak to peak in a trial, and from zero when live
SLOW_BAND_HZ = (1.0, 8.0)
EYE_ABOVE_UV, SWING_ABOVE_UV = 100.0, 200.0
LIVE_SWING_ABOVE_UV, LIVE_SWING_ABOVE_USUAL = 75.0, 6.0

# Muscle: the root mean square above the beta rhythm and below the mains
MUSCLE_BAND_HZ = (30.0, 45.0)
MUSCLE_ABOVE_USUAL = 2.5
LIVE_MUSCLE_ABOVE_UV, LIVE_MUSCLE_ABOVE_USUAL = 8.0, 4.0

# So that an electrode that has come loose never becomes the usual.
LIVE_MOST_USUAL_SWING_UV, LIVE_MOST_USUAL_MUSCLE_UV = 150.0, 40.0
