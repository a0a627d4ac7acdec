# The real FID. Not tested against the real file.
name: inception
kind: inception
source: https://nvlabs-fi-cdn.nvidia.com/stylegan2-ada-pytorch/pretrained/metrics/inception-2015-12-05.pt
side: 299
