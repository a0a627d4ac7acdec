import zipfile

import numpy as np
import pytest
from omegaconf import OmegaConf
from PIL import Image

from tasks.datasets.images import load_images
from tasks.harness.errors import UserError


@pytest.mark.parametrize("zipped", [False, True])
def test_celeba_with_gaps_and_with_a_partition_file(zipped, tmp_path):
    root = tmp_path / "img_align_celeba"
    root.mkdir()
    for number in (3, 900, 170_000, 190_000, 200_001):
        image = Image.new("RGB", (178, 218), "red")
        image.paste((0, 0, number % 256), (10, 30, 168, 188))  # The centre crop sees only this.
        image.save(root / f"{number:06}.png")
    if zipped:
        with zipfile.ZipFile(tmp_path / "faces.zip", "w") as archive:
            for path in root.iterdir():
                archive.write(path, f"img_align_celeba/{path.name}")
    cfg = OmegaConf.create(
        {
            "data": {
                "name": "celeba",
                "kind": "images",
                "path": str(tmp_path / "faces.zip" if zipped else root),
            }
        }
    )

    def parts():
        images = load_images(cfg).content
        assert (
            not images.public
            and images.train[[0]].shape == (1, 3, 64, 64)
            and images.train[[0]][0, 0].max() == 0
        )
        return [
            part[np.arange(len(part))][:, 2, 0, 0].tolist() for part in (images.train, images.test)
        ]

    assert parts() == [[3, 900 % 256], [190_000 % 256, 200_001 % 256]]
    (tmp_path / "list_eval_partition.txt").write_bytes(b"000003.jpg 2\r\n170000.jpg 0\r\n")
    assert parts() == [[900 % 256, 170_000 % 256], [3, 190_000 % 256, 200_001 % 256]]
    for content, cause in (("", "is empty"), ("000003.jpg 2\n000900.jpg 3\n", "row 2")):
        (tmp_path / "list_eval_partition.txt").write_text(content)
        with pytest.raises(UserError, match=cause):
            parts()
