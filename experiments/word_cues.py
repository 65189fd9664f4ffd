"""Draw your own cues with PsychoPy, here words, and let mubeta mark and record them.

    python run.py experiments/word_cues.py 01

It runs one block of the protocol. Escape stops and saves. Words differ in brightness, and reading
moves the eyes: both show in the EEG, so design real cues with more care than these.
"""

import argparse

from psychopy import core, event, visual

import mubeta

parser = argparse.ArgumentParser(description="Record one block with words for cues.")
parser.add_argument("subject")
parser.add_argument("--block", type=int, default=1)
parser.add_argument("--protocol", default="hand-clench")
parser.add_argument("--data", default="data")
arguments = parser.parse_args()

protocol = mubeta.load_protocol(arguments.protocol)
block = mubeta.schedule(protocol, arguments.subject)[arguments.block - 1]
print(f"Block {block.number}: {block.condition}")
recording = mubeta.record_block(block, data=arguments.data)
window = visual.Window(fullscr=True, color="#303030", units="height", checkTiming=False)
word = visual.TextStim(window, height=0.08)
clock = core.Clock()

with recording:
    # Add to the deadline, and never restart the clock: then lateness cannot add up.
    deadline = clock.getTime() + 2.0
    for phase in (phase for trial in block.trials for phase in trial.phases):
        word.text = phase.marker.removeprefix("cue/").upper()
        word.draw()
        core.wait(deadline - clock.getTime())
        if event.getKeys(["escape"]):
            break
        window.callOnFlip(recording.mark, phase.marker)
        window.flip()
        deadline += phase.duration_s
    core.wait(deadline - clock.getTime())

window.close()
print(f"Saved {recording.path}")
