label: Sinkhorn
function: baselines.sinkhorn
pairwise: baselines.entropic.pairwise
plan: baselines._plans.sinkhorn
options: {reg: 0.1}
dense: true
style: {color: "#777777", marker: "h", linestyle: "-"}
