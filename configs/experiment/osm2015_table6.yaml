# @package _global_
experiment:
  name: osm2015_table6
  title: "The OSM against the tuple sequence model (Durrani et al. 2015, Table 6)"
  rows:
    - {system: phrase_mbr, label: "Phrases with lexicalised reordering"}
    - {system: mbr_osm, label: "+ OSM", paper: 0.46}
    - {system: mbr_tsm, label: "+ TSM", paper: 0.13}
system:
  mbr_osm: {defaults: [phrase_mbr, parts/osm]}
  mbr_tsm: {defaults: [phrase_mbr, parts/tsm]}
systems: []
metrics: [bleu]
tuning: {runs: 3}
