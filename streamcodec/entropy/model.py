"""The trained model's coding step: recall, predict, code and learn."""

from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.entropy.memory import as_cue, has_seen, locate, new_slots, recall, remember
from streamcodec.entropy.network import (
    CONTEXTS,
    CUES,
    LANES,
    SECOND,
    Scratch,
    adapted,
    hidden_units,
    logit,
    probability,
    window_sum,
)
from streamcodec.entropy.range_coder import CERTAIN, Coder, code_bit, new_coder
from streamcodec.jit import Array, inline, routine
from streamcodec.jit.records import new_record
from streamcodec.jit.vectors import Vector, keep_order, load, store

OWN_CUES = CUES - CONTEXTS - 1  # the caller's; the rest come from memory

# A training sample is a row of 16-bit numbers: the window, the cues, and then these.
SAMPLE_NETWORK, SAMPLE_HEAD, SAMPLE_BIT = range(LANES + CUES, LANES + CUES + 3)
SAMPLE_SIZE = 2 * LANES
_LEANING_BITS = 14
NO_SAMPLES = np.zeros(0, np.int16)


class Progress:
    """What the model has noticed so far."""

    recorded: int
    # If not 0, an encoder writes the opposite bit where the logit is against its own by more.
    stake: int
    # For each network, the recent share of bits that the middle context had never seen,
    # though it had seen the opposite; of `CERTAIN`.
    letdowns: Annotated[Array, np.int64, 16]


class Model(NamedTuple):
    """A range coder with its payload, and all that gives it probabilities."""

    coder: Coder
    data: Array
    counts: Array
    networks: Array
    outputs: Array  # the networks' output weights, which go on learning
    slots: Array
    leanings: Array  # for each narrow context, how far the network's logit has been off in it
    scratch: Scratch
    progress: Progress
    samples: Array  # while there is room here, each of the networks' bits is recorded


def new_model(counts: Array, networks: Array, pixels: int, encoding: bool) -> Model:
    """A model that has seen nothing yet, for a tile of so many pixels."""
    coder = new_coder(encoding)
    return Model(
        coder=coder,
        data=np.empty(0, np.uint8),
        counts=counts.copy(),
        networks=networks,
        outputs=networks["output"].flatten(),
        slots=new_slots(pixels),
        leanings=np.zeros(1 << _LEANING_BITS, np.int16),
        scratch=new_record(Scratch),
        progress=new_record(Progress),
        samples=NO_SAMPLES,
    )


@routine
def code_predicted(model: Model, number: int, head: int, window: Vector, bit: int) -> int:
    """Code a bit with network `number`. The caller has put its own cues in the scratch."""
    network, scratch, slots = model.networks[number], model.scratch, model.slots
    letdowns, salt = model.progress.letdowns, number * CONTEXTS
    narrow_key = locate(slots, window & load(network.masks, 0, LANES), salt)
    middle_key = locate(slots, window & load(network.masks, LANES, LANES), salt + 1)
    wide_key = locate(slots, window & load(network.masks, 2 * LANES, LANES), salt + 2)
    first = window_sum(network, window, scratch)  # while the slots are on their way
    keep_order()
    narrow, middle, wide = (
        recall(slots, narrow_key),
        recall(slots, middle_key),
        recall(slots, wide_key),
    )
    scratch.cues[OWN_CUES] = min(letdowns[number] >> 9, 15)
    scratch.cues[OWN_CUES + 1] = as_cue(narrow)
    scratch.cues[OWN_CUES + 2] = as_cue(middle)
    scratch.cues[OWN_CUES + 3] = as_cue(wide)

    units = hidden_units(network, head, first, scratch)
    output_place = number * len(network.output) + head * SECOND
    output = load(model.outputs, output_place, SECOND)
    leaning_place = narrow_key >> 32 - _LEANING_BITS
    leaning = model.leanings[leaning_place]
    log_odds = logit(units, output) + (leaning + 32 >> 6)
    if model.progress.stake and (-log_odds if bit else log_odds) > model.progress.stake:
        bit ^= 1
    chance = probability(log_odds)
    bit = code_bit(model.coder, model.data, chance, bit)
    if not model.coder.fresh:
        return bit

    error = bit * CERTAIN - chance
    store(model.outputs, output_place, adapted(output, units, error))
    model.leanings[leaning_place] = leaning + (error + 256 >> 9)
    remember(slots, narrow_key, narrow, bit)
    remember(slots, middle_key, middle, bit)
    remember(slots, wide_key, wide, bit)
    was_sure, was_wrong = has_seen(middle, 0) != has_seen(middle, 1), not has_seen(middle, bit)
    letdowns[number] += was_sure * (was_wrong * CERTAIN - letdowns[number] >> 8)
    record_sample(model, number, head, window, bit)
    return bit


@inline
def record_sample(model: Model, number: int, head: int, window: Vector, bit: int) -> None:
    """Keep a prediction's inputs and its right answer, if training has asked for them."""
    samples, start = model.samples, model.progress.recorded * SAMPLE_SIZE
    if start < len(samples):
        store(samples, start, window)
        store(samples, start + LANES, load(model.scratch.cues, 0, LANES))
        samples[start + SAMPLE_NETWORK] = number
        samples[start + SAMPLE_HEAD] = head
        samples[start + SAMPLE_BIT] = bit
        model.progress.recorded += 1
