# @package _global_
experiment:
  name: guta_table4
  title: "JTR and OSM models on in-domain and all data (Guta et al. 2015, Table 4)"
  rows:
    - {system: phrase_strong, label: "Baseline"}
    - {system: strong_osmin, label: "+ OSM, in-domain", paper: 0.7}
    - {system: strong_ffnnin, label: "+ FFNN, in-domain", paper: 0.5}
    - {system: strong_brnnin, label: "+ BRNN, in-domain", paper: 0.5}
    - {system: strong_knin, label: "+ JTR, in-domain", paper: 0.7}
    - {system: strong_osm, label: "+ OSM", paper: 0.4}
    - {system: strong_ffnn, label: "+ FFNN", paper: 0.3}
    - {system: strong_kn, label: "+ JTR", paper: 0.7}
    - {system: strong_kn_knin, label: "+ both JTR", paper: 0.9}
    - {system: strong_kn_knin_ffnn, label: "+ both JTR + FFNN", paper: 1.1}
    - {system: strong_kn_knin_ffnn_brnnin, label: "+ both JTR + FFNN + in-domain BRNN", paper: 1.2}
system:
  strong_osmin: {defaults: [phrase_strong, parts/osm_in_domain]}
  strong_ffnnin: {defaults: [phrase_strong, parts/ffnn_in_domain]}
  strong_brnnin: {defaults: [phrase_strong, parts/brnn_in_domain]}
  strong_knin: {defaults: [phrase_strong, parts/jtr_in_domain]}
  strong_osm: {defaults: [phrase_strong, parts/osm]}
  strong_ffnn: {defaults: [phrase_strong, parts/ffnn]}
  strong_kn: {defaults: [phrase_strong, parts/jtr]}
  strong_kn_knin: {defaults: [phrase_strong, parts/jtr, parts/jtr_in_domain]}
  strong_kn_knin_ffnn: {defaults: [phrase_strong, parts/jtr, parts/jtr_in_domain, parts/ffnn]}
  strong_kn_knin_ffnn_brnnin: {defaults: [phrase_strong, parts/jtr, parts/jtr_in_domain, parts/ffnn, parts/brnn_in_domain]}
systems: []
metrics: [bleu]
tuning: {runs: 3}
