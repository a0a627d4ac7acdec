"""BBC Sport: 737 articles on five sports, as bags of an encoder's word vectors."""

import re
from collections import Counter
from dataclasses import replace

from omegaconf import DictConfig

from tasks.datasets._registry.documents import Documents
from tasks.datasets.corpus import corpus_of, generated_corpus
from tasks.datasets.sources import Unavailable, existing, fetch, on_disk, real_or_stand_in
from tasks.datasets.word_encoder import encode_words
from tasks.harness.cells import Data
from tasks.harness.errors import UserError
from tasks.readers._collections import members

ARTICLE = re.compile(r"(?:^|/)([^/]+)/\d+\.txt$")
WORD = re.compile(r"[a-z]+(?:'[a-z]+)?")
CREDIT = "The articles were labelled by Greene and Cunningham (2006)."


def load(cfg: DictConfig) -> Data:
    data = real_or_stand_in(cfg, lambda: _real(cfg), lambda: generated_corpus("BBC Sport"))
    return replace(data, content=Documents(data.content))


def _real(cfg: DictConfig) -> Data:
    source = cfg.data
    path = existing(source.path, "data.bbcsport.path") if source.path else None
    path = path or on_disk(cfg, "bbcsport", "bbcsport*.zip", "bbcsport")
    path = path or fetch(cfg, "bbcsport", source.archive, [source.url], source.checksum)
    articles = [
        (match[1], _words(member.source().read()))
        for member in sorted(members(path), key=lambda member: member.path)
        if (match := ARTICLE.search(member.path))
    ]
    if not articles:
        raise UserError(f"{path} holds no article in <sport>/<number>.txt")
    # A copy of a query among the searched articles would be found by every method.
    distinct = {frozenset(Counter(words).items()): (label, words) for label, words in articles}
    labels, documents = map(list, zip(*distinct.values(), strict=True))
    try:
        vectors = encode_words(source.encoder, set().union(*documents), cfg.download)
    except UserError as error:
        raise Unavailable(f"BBC Sport needs word vectors: {error}") from None
    copies = (
        f"{len(articles) - len(labels)} articles repeat the words of another, and are left out."
    )
    data = corpus_of(f"bbcsport-{source.encoder.split('/')[-1]}", documents, labels, vectors)
    return replace(data, notes=(copies, CREDIT))


def _words(raw: bytes) -> list[str]:
    """In lower case and without stop words, as is usual for the word mover's distance."""
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS  # Slow to import.

    # One article is not UTF-8. The words are ASCII, which Latin-1 reads alike.
    words = WORD.findall(raw.decode("latin-1").lower())
    return [word for word in words if word not in ENGLISH_STOP_WORDS]
