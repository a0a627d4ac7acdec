name: bbcsport
kind: bbcsport
title: BBC Sport
path: null # A zip or a folder that holds <sport>/<number>.txt.
encoder: sentence-transformers/all-MiniLM-L6-v2 # It gives the words' vectors.
archive: bbcsport-fulltext.zip
url: http://mlg.ucd.ie/files/datasets/bbcsport-fulltext.zip
checksum: sha256:3c9a8cec47cc153ae1b05de1a995e224e4ccfb0aa644d9f1334ecc155b623561
