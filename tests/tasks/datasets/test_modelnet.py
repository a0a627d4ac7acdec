import zipfile

from omegaconf import OmegaConf

from tasks.datasets.modelnet import find_shapes, point_pools
from tasks.harness.config import CONF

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
