"""A stream must not depend on the processor that wrote it."""

from tests.cutset.test_hostile_streams import python


def test_the_primitives_are_right_on_this_processor():
    done = python("-m", "tests.cutset.primitives")
    assert done.stdout in ("AVX2\n", "portable\n"), done.stderr


def test_the_primitives_are_right_without_avx2():
    done = python("-m", "tests.cutset.primitives", NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    assert done.stdout == "portable\n", done.stderr
