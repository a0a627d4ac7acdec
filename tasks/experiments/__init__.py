"""One module for each experiment, with:

- `TITLE`, and `METRIC`, the metric under which a cell without a value is recorded;
- `load(cfg) -> Data`, if it reads data;
- `cells(cfg)`, which lists what to measure;
- `measure(cell, cfg, data)`, which yields one cell's measurements;
- `report(run)`, which draws tables and figures and checks claims, from stored records alone.
"""
