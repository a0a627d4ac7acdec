"""What every experiment stands on: config, cells, their store, records, figures and claims."""
