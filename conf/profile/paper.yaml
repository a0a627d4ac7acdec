# The protocol in full. The budget is the paper's own limit in Table 1.
name: paper
budget: 10000
stand_ins: false
