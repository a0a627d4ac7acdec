# Block averages of the pixels: crude, but needs no download.
name: pixels
kind: pixels
source: null
side: 8
