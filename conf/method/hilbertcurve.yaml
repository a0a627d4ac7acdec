label: hilbertcurve package
function: baselines.references.hilbertcurve_hcp
options: {k: 16}
style: {color: "#999933", marker: "_", linestyle: "-."}
