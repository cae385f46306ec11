"""What the element fetches, in which order, and what it shows before all of that has come."""

import shutil
import threading

import numpy as np
import pytest

import streamcodec
from benchmarks.hostile import hostile_stream
from streamcodec.protocol import Get

from ..halftone.support import diffused, noise
from ..product.support import ROOT
from .support import PATIENCE, TAG, events, eventually, image, outcomes, shows, static_host


@pytest.fixture
def package(folder):
    """A static host with the package, which notes each file and holds back those in `held`."""
    ignored = shutil.ignore_patterns("node_modules", "dist")
    shutil.copytree(ROOT / "client/web", folder / "web", ignore=ignored)
    fetched, held = [], {}

    def refuse(path):
        fetched.append(path.rpartition("/")[2])
        for part, release in held.items():
            if part in path:
                release.wait(PATIENCE)

    with static_host(folder, refuse=refuse) as (host, _):
        yield host, fetched, held
        for release in held.values():
            release.set()


@pytest.mark.parametrize("script", ["web/built/element.js", "web/element.js"])
def test_the_first_file_paints_the_sketch(page, embed, server, folder, package, script):
    (host, _, held), picture = package, diffused(96, 128)
    (folder / "dots.stc").write_bytes(data := streamcodec.encode(picture, "halftone"))
    held.update({"worker": threading.Event(), ".weights": threading.Event()})
    embed(host, image(f'src="{server.url}/dots.stc"'), script)
    for release in held.values():
        shown = eventually(page, lambda: events(page, "progress"))[-1]["bytes"]
        assert streamcodec.info(data).header_size < shown < streamcodec.info(data).levels[0].end
        assert shows(page.locator(TAG), streamcodec.decode(data[:shown]))
        release.set()
        page.wait_for_timeout(200)
    assert outcomes(page)[""]["complete"] and shows(page.locator(TAG), picture)


def test_a_stream_fetches_only_its_own_model(page, embed, folder, package, picture):
    host, fetched, _ = package
    (folder / "paper.stc").write_bytes(streamcodec.encode(picture, preset="progressive"))
    embed(host, image('src="paper.stc"'), "web/built/element.js")
    assert outcomes(page)[""]["complete"] and shows(page.locator(TAG), picture)
    files = {name.rpartition("-")[0] for name in fetched if "-" in name}
    assert {"worker", "first-order"} <= files and len(files) <= 3
    assert not [name for name in fetched if name.endswith(".weights")]


def test_a_long_stream_leaves_the_link_to_the_decoder(page, embed, server, wire, folder, package):
    (host, fetched, held), picture = package, noise(480, 480)
    (folder / "long.stc").write_bytes(streamcodec.encode(picture, "halftone"))
    held[".weights"] = threading.Event()
    embed(host, image(f'src="{server.url}/long.stc"'), "web/built/element.js")
    eventually(page, lambda: [name for name in fetched if name.endswith(".weights")])
    assert [request.max_bytes for request in wire.requests] == [24_576]
    held[".weights"].set()
    assert outcomes(page)[""]["complete"] and shows(page.locator(TAG), picture)
    assert [each.offset for each in wire.requests if isinstance(each, Get)] == [0, 24_576]


def test_weights_are_asked_for_again_after_a_failure(page, embed, folder, picture):
    shutil.copytree(ROOT / "client/web/built", folder / "built")
    failures = [(503, {})] * 2

    def refuse(path):
        return failures.pop() if failures and path.endswith(".weights") else None

    with static_host(folder, refuse=refuse) as (host, _):
        embed(host, image('src="stored.stc"'), "built/element.js")
        assert outcomes(page)[""]["complete"] and not failures


@pytest.mark.parametrize("kind", ["cutset", "gray"])
def test_a_slow_image_has_a_separate_worker(page, embed, host, server, folder, picture, kind):
    if kind == "gray":
        huge = streamcodec.encode(np.full((1001, 1000), 9, np.uint8), "gray")
    else:
        huge = streamcodec.encode(np.ones((4100, 4100), bool), preset="basic", block_size=32)
    (folder / "huge.stc").write_bytes(huge)
    count = """<script>
      let workers = 0;
      window.Worker = class extends Worker { count = workers++; };
    </script>"""
    embed(host, count + image('id="a" src="stored.stc"') + image('id="b" src="stored.stc"'))
    outcomes(page, 2)
    assert page.evaluate("workers") == 1
    page.evaluate("b.src = 'huge.stc'")
    assert outcomes(page, 3)["b"]["complete"]
    assert page.evaluate("workers") == 2


def test_a_hostile_stream_is_refused_and_holds_up_no_other(page, embed, host, server, folder):
    (folder / "hostile.stc").write_bytes(hostile_stream("cutset 1"))
    embed(host, image('id="hostile" src="hostile.stc"') + image('id="good" src="stored.stc"'))
    ends = outcomes(page, 2)
    assert ends["good"]["complete"]
    assert "raise maxWork" in str(ends["hostile"])
