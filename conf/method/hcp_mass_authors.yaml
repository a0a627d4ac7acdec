label: HCP (mass, authors' p)
function: hcp_core.hcp
options: {curve: mass}
style: {color: "#AA4499", marker: "*", linestyle: ":"}
