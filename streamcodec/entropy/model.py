"""The trained model's coding step: look up, predict, code and learn."""

from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.entropy.hashed_contexts import (
    as_feature,
    has_seen,
    hash_and_prefetch,
    look_up,
    new_slots,
    update_slot,
)
from streamcodec.entropy.network import (
    CONTEXTS,
    FEATURES,
    LANES,
    SECOND,
    Network,
    NetworkScratch,
    adapted,
    hidden_units,
    logit,
    probability,
    window_sum,
)
from streamcodec.entropy.payload import NO_BYTES
from streamcodec.entropy.range_coder import CERTAIN, Coder, code_bit, new_coder
from streamcodec.kernels import Array, Array1, Array2, inline, routine
from streamcodec.kernels.records import new_record
from streamcodec.kernels.vectors import Vector, keep_order, load, store

OWN_FEATURES = FEATURES - CONTEXTS - 1  # the caller's; the rest come from the hashed contexts

# A training sample is a row of 16-bit numbers: the window, the features, and then these.
SAMPLE_NETWORK, SAMPLE_HEAD, SAMPLE_BIT = range(LANES + FEATURES, LANES + FEATURES + 3)
SAMPLE_SIZE = 2 * LANES
_BIAS_BITS = 14
NO_SAMPLES = np.zeros(0, np.int16)


class ModelState:
    """The numbers that a model keeps besides its tables."""

    recorded: int  # training samples
    # If not 0, an encoder writes the opposite bit where the logit is against its own by more.
    rd_threshold: int
    # For each network, the recent share of bits that the middle context had never seen,
    # though it had seen the opposite; of `CERTAIN`.
    miss_rates: Annotated[Array, np.int64, 16]


class NetworkModel(NamedTuple):
    """A range coder with its payload, and all that gives it probabilities."""

    coder: Coder
    data: Array1[np.uint8]
    counts: Array2[np.int64]
    networks: Array1[Network]
    outputs: Array1[np.int32]  # the networks' output weights, which go on learning
    slots: Array1[np.uint16]
    # For each narrow context, how far the network's logit has been off in it.
    biases: Array1[np.int16]
    scratch: NetworkScratch
    state: ModelState
    samples: Array1[np.int16]  # while there is room here, each of the networks' bits is recorded


def new_model(counts: Array, networks: Array, pixels: int, encoding: bool) -> NetworkModel:
    """A model that has seen nothing yet, for a tile of so many pixels."""
    coder = new_coder(encoding)
    return NetworkModel(
        coder=coder,
        data=NO_BYTES,
        counts=counts.copy(),
        networks=networks,
        outputs=networks["output"].flatten(),
        slots=new_slots(pixels),
        biases=np.zeros(1 << _BIAS_BITS, np.int16),
        scratch=new_record(NetworkScratch),
        state=new_record(ModelState),
        samples=NO_SAMPLES,
    )


@routine
def code_predicted(model: NetworkModel, number: int, head: int, window: Vector, bit: int) -> int:
    """Code a bit with network `number`. The caller has put its own features in the scratch."""
    network, scratch, slots = model.networks[number], model.scratch, model.slots
    miss_rates, salt = model.state.miss_rates, number * CONTEXTS
    narrow_key = hash_and_prefetch(slots, window & load(network.masks, 0, LANES), salt)
    middle_key = hash_and_prefetch(slots, window & load(network.masks, LANES, LANES), salt + 1)
    wide_key = hash_and_prefetch(slots, window & load(network.masks, 2 * LANES, LANES), salt + 2)
    first = window_sum(network, window, scratch)  # while the slots are on their way
    keep_order()
    narrow, middle, wide = (
        look_up(slots, narrow_key),
        look_up(slots, middle_key),
        look_up(slots, wide_key),
    )
    scratch.features[OWN_FEATURES] = min(miss_rates[number] >> 9, 15)
    scratch.features[OWN_FEATURES + 1] = as_feature(narrow)
    scratch.features[OWN_FEATURES + 2] = as_feature(middle)
    scratch.features[OWN_FEATURES + 3] = as_feature(wide)

    units = hidden_units(network, head, first, scratch)
    output_place = number * len(network.output) + head * SECOND
    output = load(model.outputs, output_place, SECOND)
    bias_place = narrow_key >> 32 - _BIAS_BITS
    bias = model.biases[bias_place]
    log_odds = logit(units, output) + (bias + 32 >> 6)
    if model.state.rd_threshold and (-log_odds if bit else log_odds) > model.state.rd_threshold:
        bit ^= 1
    p_one = probability(log_odds)
    bit = code_bit(model.coder, model.data, p_one, bit)
    if not model.coder.fresh:
        return bit

    error = bit * CERTAIN - p_one
    store(model.outputs, output_place, adapted(output, units, error))
    model.biases[bias_place] = bias + (error + 256 >> 9)
    update_slot(slots, narrow_key, narrow, bit)
    update_slot(slots, middle_key, middle, bit)
    update_slot(slots, wide_key, wide, bit)
    was_sure, was_wrong = has_seen(middle, 0) != has_seen(middle, 1), not has_seen(middle, bit)
    miss_rates[number] += was_sure * (was_wrong * CERTAIN - miss_rates[number] >> 8)
    record_sample(model, number, head, window, bit)
    return bit


@inline
def record_sample(model: NetworkModel, number: int, head: int, window: Vector, bit: int) -> None:
    """Keep a prediction's inputs and its right answer, if training has asked for them."""
    samples, start = model.samples, model.state.recorded * SAMPLE_SIZE
    if start < len(samples):
        store(samples, start, window)
        store(samples, start + LANES, load(model.scratch.features, 0, LANES))
        samples[start + SAMPLE_NETWORK] = number
        samples[start + SAMPLE_HEAD] = head
        samples[start + SAMPLE_BIT] = bit
        model.state.recorded += 1
