import zipfile

import h5py
import numpy as np
import pytest
import trimesh
from omegaconf import OmegaConf

from tasks.datasets._registry.meshes import load as load_for_tracks
from tasks.datasets.clouds import load_clouds
from tasks.datasets.modelnet import find_shapes, point_pools, unit_ball
from tasks.harness.config import CONF
from tasks.harness.errors import UserError

RECTANGLE = "OFF\n4 2 0\n0 0 0\n2 0 0\n2 1 0\n0 1 0\n3 0 1 2\n3 0 2 3\n"


def test_a_zip_and_its_folder_are_the_same_data(tmp_path):
    with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
        archive.writestr("__MACOSX/Set/bed/train/._a.off", "junk")
        archive.writestr("Set/bed/train/a.off", RECTANGLE)
        archive.writestr("Set/night_stand/test/b.off", RECTANGLE.replace("2 1 0", "2 3 0"))
        archive.extractall(tmp_path / "unpacked")
    source = OmegaConf.load(CONF / "data" / "modelnet40.yaml")
    zipped, unpacked = (
        find_shapes(OmegaConf.create({"data": {**source, "path": str(tmp_path / name)}}))
        for name in ("set.zip", "unpacked")
    )
    assert zipped.checksum == unpacked.checksum and not zipped.comparable
    assert [(shape.label, shape.split) for shape in zipped.content] == [
        ("bed", "train"),
        ("night_stand", "test"),
    ]
    first = point_pools(zipped.content, 10)
    next((tmp_path / "cache").rglob("*.npz")).write_bytes(b"damaged")
    assert all(
        (points == first[key]).all() for key, points in point_pools(unpacked.content, 10).items()
    )


def shapes_in(folder):
    source = OmegaConf.load(CONF / "data" / "modelnet40.yaml")
    return find_shapes(OmegaConf.create({"data": {**source, "path": str(folder)}}))


def test_a_folder_of_several_formats(tmp_path, rng, capsys):
    points = rng.normal(size=(30, 3))
    for split in ("train", "test"):
        (tmp_path / "box" / split).mkdir(parents=True)
    for name in ("a.stl", "b.glb", "b.obj", "c.ply"):
        trimesh.creation.box([1, 2, len(name)]).export(tmp_path / "box" / "train" / name)
    np.savetxt(tmp_path / "box" / "test" / "d.xyz", np.c_[points, np.ones(30)])
    (tmp_path / "box" / "test" / "notes.txt").write_text("Scanned in May.")
    cloud, *meshes = shapes_in(tmp_path).content
    assert [shape.name for shape in meshes] == ["a.stl", "b.obj", "c.ply"]
    pools = point_pools([cloud, *meshes], 50)
    assert len(pools[cloud.identity]) == 50 and "1 clouds have fewer" in capsys.readouterr().err
    expected = np.unique(unit_ball(points), axis=0)
    assert np.unique(pools[cloud.identity], axis=0) == pytest.approx(expected, abs=1e-6)


def test_the_usual_hdf5_files(tmp_path, rng):
    (folder := tmp_path / "modelnet40_ply_hdf5_2048").mkdir()
    (folder / "shape_names.txt").write_text("rod\nplate\n")
    labels = np.arange(12, dtype=np.uint8) % 2
    for name in ("ply_data_train0.h5", "ply_data_test0.h5"):
        extents = np.array([[1, 0, 0], [1, 1, 0]])[labels, None]
        with h5py.File(folder / name, "w") as file:
            file.update(data=rng.random((12, 64, 3)) * extents, label=labels[:, None])
    data = shapes_in(folder)
    assert [shape.label for shape in data.content] == ["plate"] * 12 + ["rod"] * 12
    assert [shape.split for shape in data.content[:12]] == ["test"] * 6 + ["train"] * 6
    plate, rod = point_pools([data.content[0], data.content[-1]], 50).values()
    assert plate.shape == (64, 3) and plate[:, 1].any() and not rod[:, 1].any()
    assert not data.comparable


@pytest.mark.parametrize("normalise", [True, False])
def test_normalising_is_announced_and_can_be_turned_off(normalise, tmp_path, rng):
    written = rng.normal(1e6, 3, size=(2, 20, 3))
    for split, points in zip(("test", "train"), written, strict=True):
        (tmp_path / "set" / "a" / split).mkdir(parents=True)
        np.save(tmp_path / "set" / "a" / split / "cloud.npy", points)
    source = {**OmegaConf.load(CONF / "data" / "modelnet40.yaml"), "path": str(tmp_path / "set")}
    counts = dict.fromkeys(("seed", "trials", "train_per_class", "test_per_class"), 1)
    cfg = OmegaConf.create({"data": source | {"normalise": normalise}, "experiment": "x", **counts})
    table, track = load_clouds(cfg, 20, may_keep_scale=True), load_for_tracks(cfg)
    expected = np.sort(unit_ball(written[0]) if normalise else written[0], 0)
    drawn = table.content.sampled(0, "test", 20, rng)[0][0], track.content.sample(0, 20, rng).points
    for data, points in zip((table, track), drawn, strict=True):
        assert np.allclose(np.sort(points, 0), expected, rtol=0, atol=1e-6)
        assert ("is normalised" in " ".join(data.notes)) == normalise
    if not normalise:
        with pytest.raises(UserError, match="x needs its clouds normalised"):
            find_shapes(cfg)
