import math

import numpy as np
import pytest

from streamcodec.entropy import network as net
from streamcodec.entropy import range_coder as rc
from streamcodec.entropy.network import LANES, SECOND
from streamcodec.entropy.payload import PayloadBuffer, PayloadCoder, capacity_for
from streamcodec.entropy.weights import FOLDER, blank_weights, expand, pack_weights, unpack_weights
from streamcodec.kernels import Array1, kernel
from streamcodec.kernels.records import new_record
from streamcodec.kernels.vectors import load


@kernel
def code_bits(
    coder: rc.Coder,
    data: Array1[np.uint8],
    size: int,
    whole: bool,
    probabilities: Array1[np.int64],
    bits: Array1[np.int64],
) -> int:
    """Write all bits and return the length, or read those that are determined and count them."""
    rc.start_payload(coder)
    if not coder.encoding:
        rc.supply(coder, data, size, whole)
    for index in range(len(bits)):
        bits[index] = rc.code_bit(coder, data, probabilities[index], bits[index])
        if coder.starved:
            return index
        rc.end_step(coder)
    return rc.finish_payload(coder, data) if coder.encoding else len(bits)


def written(probabilities, bits):
    coder, data = new_record(rc.Coder), np.zeros(2 * len(bits) + 8, np.uint8)
    coder.encoding = True
    return data[: code_bits(coder, data, 0, True, probabilities, bits)]


def read(data, whole, probabilities):
    bits = np.zeros(len(probabilities), np.int64)
    return bits[: code_bits(new_record(rc.Coder), data, len(data), whole, probabilities, bits)]


@pytest.mark.parametrize("seed", range(8))
def test_the_range_coder_is_exact_tight_and_reads_every_prefix(seed):
    rng = np.random.default_rng(seed)
    probabilities = rng.choice([1, 2, 300, 20000, 32768, 65000, 65535], 1500)
    bits = (rng.random(1500) < (probabilities / 65536 if seed % 2 else 0.9)).astype(np.int64)
    spent = np.cumsum(-np.log2(np.where(bits, probabilities, 65536 - probabilities) / 65536)) / 8
    data = written(probabilities, bits)
    assert len(data) <= 1.001 * spent[-1] + 1
    assert np.array_equal(read(data, True, probabilities), bits)
    for size in range(len(data)):
        start = read(data[:size], False, probabilities)
        assert np.array_equal(start, bits[: len(start)])
        assert len(start) >= np.searchsorted(spent, size - 4)


@kernel
def predict(
    networks: Array1[net.Network],
    number: int,
    head: int,
    window: Array1[np.int16],
    scratch: net.NetworkScratch,
    result: Array1[np.int64],
) -> None:
    network = networks[number]
    first = net.window_sum(network, load(window, 0, LANES), scratch)
    units = net.hidden_units(network, head, first, scratch)
    logit = net.logit(units, load(network.output, head * SECOND, SECOND))
    result[0], result[1] = logit, net.probability(logit)


def reference_logit(weights, number, head, window, features):
    """The formulas of docs/spec/networks.md, in 64-bit numpy."""
    of_bits, of_features, second, bias, output = (part[number].astype(int) for part in weights[:5])
    bits = np.unpackbits(window[:13].view(np.uint8), bitorder="little")
    first = np.maximum(bits @ of_bits + 4 * of_features[64 * np.arange(12) + features].sum(0), 0)
    units = np.clip((32 * bias[head] + first @ second[head]) >> 2, 0, 4095)
    return (units @ (512 * output[head] >> 8) + 1024) >> 11


def extreme_weights():
    weights, rng = blank_weights(2, 1), np.random.default_rng(0)
    for part in weights[:5]:
        part[0], part[1] = 127, rng.integers(-127, 128, part.shape[1:])
    return weights


@pytest.mark.parametrize(
    "weights", [unpack_weights((FOLDER / "cutset.weights").read_bytes()), extreme_weights()]
)
def test_the_vector_kernel_agrees_with_scalar_integers(weights):
    rng, networks, scratch = (
        np.random.default_rng(1),
        expand(weights),
        new_record(net.NetworkScratch),
    )
    for trial in range(600):
        number, head = trial % len(networks), int(rng.integers(net.HEADS))
        window = np.packbits(rng.random(256) < rng.choice([0.05, 0.5, 1])).view(np.int16)
        scratch.features[:12] = features = rng.integers(12, size=12)
        predict(networks, number, head, window, scratch, result := np.empty(2, np.int64))
        logit, probability = result
        assert logit == reference_logit(weights, number, head, window, features)
        assert abs(probability - 65536 / (1 + math.exp(-np.clip(logit, -383, 383) / 32))) < 1.01
        assert 0 < probability < 65536


def test_weights_survive_their_file():
    weights = extreme_weights()
    assert all(map(np.array_equal, unpack_weights(pack_weights(weights)), weights))


def test_the_shipped_weights_are_small_enough_for_a_browser():
    assert (FOLDER / "cutset.weights").stat().st_size < 100_000


@pytest.mark.parametrize("chunk", [1, 1000, 5000])
def test_a_payload_buffer_keeps_its_bytes_as_it_grows_and_forgets_them_when_cleared(chunk):
    data, buffer = np.random.default_rng(0).bytes(12_000), PayloadBuffer()
    buffer.append(b"")
    assert buffer.received.size == 0
    for start in range(0, len(data), chunk):
        buffer.append(data[start : start + chunk])
    assert buffer.received.tobytes() == data
    buffer.clear()
    buffer.append(b"next")
    assert buffer.received.tobytes() == b"next"


@kernel
def code_unlikely_bits(coder: rc.Coder, data: Array1[np.uint8], bits: Array1[np.int64]) -> int:
    """Give each 1 the least probability there is. Return how many bits were determined."""
    for index in range(len(bits)):
        bits[index] = rc.code_bit(coder, data, 1, bits[index])
        if coder.starved:
            return index
    return len(bits)


def test_the_costliest_bits_fit_their_capacity_and_come_back():
    writer, reader, bits = PayloadCoder(capacity_for(200)), PayloadCoder(), np.ones(200, np.int64)
    bits[-1] = 0  # or the payload would be all zeros, which are left out
    writer.start()
    code_unlikely_bits(writer.coder, writer.data, bits)
    payload, decoded = writer.finish(), np.zeros(200, np.int64)
    assert 2 * 199 <= len(payload) <= capacity_for(200)
    reader.start()
    reader.receive(payload[:100], is_whole=False)
    assert code_unlikely_bits(reader.coder, reader.data, decoded) == 50
    reader.receive(payload[100:], is_whole=True)
    assert code_unlikely_bits(reader.coder, reader.data, decoded) == 200
    assert np.array_equal(decoded, bits)
