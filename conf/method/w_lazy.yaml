label: W (lazy POT)
function: baselines.references.pot_lazy
style: {color: "#777777", marker: "d", linestyle: "--"}
