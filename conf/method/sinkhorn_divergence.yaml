label: Sinkhorn divergence
function: baselines.sinkhorn_divergence
pairwise: baselines.debiased.pairwise
plan: baselines._plans.sinkhorn
options: {reg: 0.1}
dense: true
style: {color: "#777777", marker: "H", linestyle: "--"}
