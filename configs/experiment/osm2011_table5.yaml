# @package _global_
experiment:
  name: osm2011_table5
  title: "Translation options with and without the gappy-unit heuristic (Durrani et al. 2011, Table 5)"
  kind: options
  rows:
    - {system: osm_mtu, label: "All gappy units", search: {gappy_units: all}}
    - {system: osm_mtu, label: "Promising ones", search: {gappy_units: promising}}
systems: []
metrics: [bleu]
