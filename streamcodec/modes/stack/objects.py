"""The objects of a slice, and the runs of pixels that they consist of."""

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import load, lowest_one, splat, store, to_bits
from streamcodec.modes.labels.stages import Stage
from streamcodec.modes.labels.walk import widened
from streamcodec.modes.stack.state import MAX_OBJECTS, OBJECT_SLOTS, ObjectTable


@inline
def run_end(keys: Array, at: int, end: int, label: int) -> int:
    """The first place from `at` on that does not hold `label`, or `end`. It reads 15 beyond."""
    for start in range(at, end, 16):
        unlike = to_bits(load(keys, start, 16) ^ label)
        if unlike:
            return min(start + int(lowest_one(unlike)), end)
    return end


@inline
def fill(keys: Array, start: int, end: int, label: int) -> None:
    """Give `label` to the places from `start` up to `end`."""
    if end - start < 16:
        for at in range(start, end):
            keys[at] = label
        return
    for at in range(start, end - 16, 16):
        store(keys, at, splat(label, keys, 16))
    store(keys, end - 16, splat(label, keys, 16))


@inline
def _slot_of(objects: ObjectTable, label: int) -> int:
    slot = (label ^ label >> 32) * 0x61C88647 >> 20 & OBJECT_SLOTS - 1
    while objects.slots[slot] and objects.labels[objects.slots[slot] - 1] != label:
        slot = slot + 1 & OBJECT_SLOTS - 1
    return slot


@inline
def number_of(objects: ObjectTable, label: int) -> int:
    """The number of the object that has a label, or -1."""
    return int(objects.slots[_slot_of(objects, label)] - 1)


@routine
def list_objects(objects: ObjectTable, keys: Array, plane: Stage, background: int) -> None:
    """Find the objects of a plane, as many as there is room for. Their moves stay as they are."""
    fill(objects.slots, 0, OBJECT_SLOTS, 0)
    objects.count = 0
    for y in range(plane.height):
        at = plane.origin + y * plane.stride
        end = at + plane.width
        while at < end and objects.count < MAX_OBJECTS:
            label = widened(keys, at)
            slot = _slot_of(objects, label)
            if label != background and not objects.slots[slot]:
                objects.labels[objects.count] = label
                objects.count += 1
                objects.slots[slot] = objects.count
            at = run_end(keys, at, end, label)
