label: HCP (one p schedule)
function: hcp_core.hcp
style: {color: "#CC79A7", marker: "P", linestyle: ":"}
