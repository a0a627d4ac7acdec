import numpy as np
import pytest
from omegaconf import OmegaConf
from PIL import Image
from pytest import approx

from tasks.datasets.flow_targets import draw_target, load_targets


@pytest.mark.parametrize("ink", [0, 255])
def test_a_silhouette_is_an_upright_target(ink, tmp_path, rng):
    image = np.full((40, 40), 255 - ink, np.uint8)
    image[5:35, 18:22] = image[5:9, 5:35] = ink  # A letter T.
    Image.fromarray(image).save(tmp_path / "t.png")
    data = load_targets(OmegaConf.create({"target": str(tmp_path / "t.png")}))
    points = draw_target("t.png", 200, rng, data.content)
    assert (points[abs(points[:, 0]) > 0.3, 1] > 0).all() and abs(points).max() == approx(
        1, abs=0.1
    )
