label: W (dense POT)
function: baselines.references.pot_dense
dense: true
style: {color: "#000000", marker: "D", linestyle: "-"}
