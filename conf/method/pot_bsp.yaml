label: BSP-OT (one plan)
function: baselines.references.pot_bsp
style: {color: "#44AA99", marker: "H", linestyle: "-"}
