label: Partial W (POT)
function: baselines.references.pot_partial
options: {mass: 0.8}
dense: true
style: {color: "#777777", marker: "p", linestyle: "--"}
