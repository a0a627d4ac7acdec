label: HCP
function: hcp_core.hcp
pairwise: hcp_core.pairwise
options: {curve: median}
style: {color: "#D55E00", marker: "o", linestyle: "-"}
