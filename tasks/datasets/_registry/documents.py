"""Documents as samples: the vectors of their words, weighted by their counts."""

from dataclasses import replace

import numpy as np
from omegaconf import DictConfig

from tasks.datasets._registry.samples import Collection, Sample
from tasks.datasets.corpus import load_corpus
from tasks.harness.cells import Data
from tasks.readers._documents.wmd import Corpus


class Documents(Collection):
    def __init__(self, corpus: Corpus) -> None:
        super().__init__(len(corpus), corpus.labels)
        self.corpus = corpus

    def sample(self, number: int, n: int | None, rng: np.random.Generator) -> Sample:
        counts = self.corpus.counts[number]
        return Sample(self.corpus.vectors[self.corpus.words[number]], counts / counts.sum())


def load(cfg: DictConfig) -> Data:
    data = load_corpus(cfg)
    return replace(data, content=Documents(data.content))
