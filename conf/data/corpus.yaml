# The stand-in for TWITTER: generated words and topics.
name: corpus
kind: documents
