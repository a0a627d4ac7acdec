label: BSP-OT
function: baselines.bsp
plan: baselines._plans.bsp
options: {n_plans: 64}
style: {color: "#44AA99", marker: "H", linestyle: "-"}
