# @package _global_
experiment:
  name: osm2011_table4
  title: "Gappy source units (Durrani et al. 2011, Table 4)"
  rows:
    - {system: mtu_window6_contiguous, label: "Limit 6, no gappy units"}
    - {system: mtu_no_window_all, label: "No limit, all gappy units", paper: -0.42}
    - {system: mtu_window6_all, label: "Limit 6, all gappy units", paper: -0.38}
    - {system: osm_mtu_no_window, label: "No limit, promising ones", paper: -0.12}
    - {system: osm_mtu_window6, label: "Limit 6, promising ones", paper: 0.2}
system:
  mtu_window6_contiguous: {defaults: [osm_mtu_window6], search: {gappy_units: none}}
  mtu_no_window_all: {defaults: [osm_mtu_no_window], search: {gappy_units: all}}
  mtu_window6_all: {defaults: [osm_mtu_window6], search: {gappy_units: all}}
systems: []
metrics: [bleu]
tuning: {runs: 3}
