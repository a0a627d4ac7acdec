name: resnet50
kind: encoder
source: microsoft/resnet-50
side: 64
