label: Max-SW
function: baselines.max_sliced
style: {color: "#56B4E9", marker: "v", linestyle: "-"}
