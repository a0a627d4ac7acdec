label: GeomLoss
function: baselines.references.geomloss_sinkhorn
options: {blur: 0.01, scaling: 0.7}
style: {color: "#E69F00", marker: "X", linestyle: ":"}
