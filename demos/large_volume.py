"""Convert a label volume that is larger than memory to Zarr with Dask, and check every voxel.

python demos/large_volume.py OUT.zarr [--source IN.zarr] [--slices N] [--memory 500MB]
"""

import argparse
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
import zarr
from dask.distributed import Client, LocalCluster

from streamcodec.images import Picture

CHUNK = 32, 512, 512
SIDE, CELL = 1024, 128


def cells(block_info: dict[Any, Any]) -> Picture:
    """A chunk of a made-up volume: a lattice of numbered balls."""
    box = [slice(*ends) for ends in block_info[None]["array-location"]]
    z, y, x = (each.astype(np.uint32) for each in np.ogrid[tuple(box)])
    labels = 1 + (z // CELL << 16) + (y // CELL << 8) + x // CELL
    depth, down, across = ((each % CELL).astype(np.int16) - CELL // 2 for each in (z, y, x))
    labels *= depth**2 + down**2 + across**2 < (CELL // 3) ** 2
    return np.asarray(labels)


def convert(volume: Any, target: Path) -> Any:
    """Each task codes one chunk, so a worker holds only the chunks that it is working on."""
    serializer: Any = {"name": "streamcodec", "configuration": {"stack": True}}
    layout = {"shape": volume.shape, "chunks": CHUNK, "dtype": volume.dtype}
    array = zarr.create_array(target, serializer=serializer, compressors=None, **layout)
    dask.array.store(volume.rechunk(CHUNK), array, lock=False)
    return dask.array.from_zarr(str(target))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", type=Path, help="the Zarr array to create")
    parser.add_argument("--source", help="a Zarr array of three axes (default: a made-up one)")
    parser.add_argument("--slices", type=int, default=512, help="those of the made-up volume")
    parser.add_argument("--memory", default="500MB", help="Dask ends a worker that takes more")
    arguments = parser.parse_args()
    if arguments.target.exists():
        parser.error(f"{arguments.target} exists")
    if arguments.source:
        volume = dask.array.from_zarr(arguments.source)
    else:
        chunks = dask.array.empty((arguments.slices, SIDE, SIDE), chunks=CHUNK).chunks
        volume = dask.array.map_blocks(cells, chunks=chunks, meta=np.empty((0, 0, 0), np.uint32))
    settings = {"n_workers": 1, "threads_per_worker": 1, "memory_limit": arguments.memory}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, **settings) as cluster,
        Client(cluster),
    ):
        wrong = (convert(volume, arguments.target) != volume).sum().compute()
    size = sum(path.stat().st_size for path in arguments.target.rglob("*") if path.is_file())
    print(f"{volume.nbytes:,} bytes became {size:,}, in a worker with {arguments.memory} of memory")
    print(f"{wrong:,} voxels differ")
    raise SystemExit(bool(wrong))


if __name__ == "__main__":
    main()
