# In the flows, p follows the authors' schedule for each target.
label: HCP (authors' p)
function: hcp_core.hcp
options: {curve: median}
style: {color: "#661100", marker: "*", linestyle: "-"}
