"""Turn digits into vectors with `embed`, classify them with scikit-learn, and draw them.

`python examples/embed_digits.py FOLDER` reads MNIST's four .gz files from that folder. Without a
folder it takes the small digits that come with scikit-learn.
"""

import gzip
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from hcp_core import embed


def mnist(folder: Path, part: str) -> tuple[np.ndarray, np.ndarray]:
    images = gzip.decompress((folder / f"{part}-images-idx3-ubyte.gz").read_bytes())
    labels = gzip.decompress((folder / f"{part}-labels-idx1-ubyte.gz").read_bytes())
    return np.frombuffer(images[16:], "u1").reshape(-1, 28, 28), np.frombuffer(labels[8:], "u1")


def as_rows(images: np.ndarray) -> np.ndarray:
    """A digit is the distribution of its ink, so the samples differ in size and weights."""
    return embed([np.argwhere(image) for image in images], [image[image > 0] for image in images])


if __name__ == "__main__" and len(sys.argv) > 1:
    name = "MNIST's"
    (train, train_labels), (test, labels) = (mnist(Path(sys.argv[1]), p) for p in ("train", "t10k"))
else:
    name, digits = "scikit-learn's", load_digits()
    (train, test), (train_labels, labels) = (
        np.split(a, [1300]) for a in (digits.images, digits.target)
    )

model = make_pipeline(FunctionTransformer(as_rows), PCA(50), KNeighborsClassifier())
accuracy = model.fit(train, train_labels).score(test, labels)
print(f"Trained on {len(train):,} of {name} digits: {accuracy:.1%} of the test digits are right")

plane = LinearDiscriminantAnalysis(n_components=2).fit_transform(model[:-1].transform(test), labels)
figure, ax = plt.subplots(figsize=(6.4, 5), layout="constrained")
ax.scatter(*plane.T, c=labels, cmap="tab10", s=4, linewidths=0)
for digit in range(10):
    ax.annotate(str(digit), np.median(plane[labels == digit], 0), size=16, ha="center", va="center")
ax.set(xlabel="first discriminant", ylabel="second discriminant")
ax.set_title(f"The rows of {len(test):,} of {name} test digits")
figure.savefig("embed_digits.png", dpi=90)
