label: HCP (grid, authors' p)
function: hcp_core.hcp
options: {curve: grid}
style: {color: "#E69F00", marker: "*", linestyle: "-."}
