label: PRHCP (grid)
function: hcp_core.prhcp
options: {curve: grid, q: 2, max_iter: 10}
style: {color: "#661100", marker: "x", linestyle: "--"}
