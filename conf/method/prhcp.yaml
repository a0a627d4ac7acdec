label: PRHCP
function: hcp_core.prhcp
options: {curve: median, q: 2, max_iter: 10}
style: {color: "#661100", marker: "X", linestyle: "-"}
