label: MMD
function: baselines.mmd
pairwise: baselines.kernel_mmd.pairwise
style: {color: "#AA4499", marker: "1", linestyle: "-"}
