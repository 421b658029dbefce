# @package _global_
experiment:
  name: guta_table5
  title: "JTR and OSM models on all data (Guta et al. 2015, Table 5)"
  rows:
    - {system: phrase_strong, label: "Baseline"}
    - {system: strong_osm, label: "+ OSM", paper: 0.47}
    - {system: strong_ffnn, label: "+ FFNN", paper: 0.4}
    - {system: strong_kn, label: "+ JTR", paper: 0.5}
    - {system: strong_kn_ffnn, label: "+ JTR + FFNN", paper: 0.7}
system:
  strong_osm: {defaults: [phrase_strong, parts/osm]}
  strong_ffnn: {defaults: [phrase_strong, parts/ffnn]}
  strong_kn: {defaults: [phrase_strong, parts/jtr]}
  strong_kn_ffnn: {defaults: [phrase_strong, parts/jtr, parts/ffnn]}
systems: []
metrics: [bleu]
tuning: {runs: 3}
