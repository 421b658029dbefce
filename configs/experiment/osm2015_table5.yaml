# @package _global_
experiment:
  name: osm2015_table5
  title: "The OSM against lexicalised reordering (Durrani et al. 2015, Table 5)"
  rows:
    - {system: mbr_plain, label: "Plain phrases"}
    - {system: phrase_mbr, label: "+ lexicalised reordering", paper: 0.5}
    - {system: mbr_plain_osm, label: "+ OSM", paper: 0.74}
    - {system: mbr_osm, label: "+ both", paper: 0.97}
system:
  mbr_plain: {defaults: [phrase_mbr, parts/no_lexical_reordering]}
  mbr_plain_osm: {defaults: [phrase_mbr, parts/no_lexical_reordering, parts/osm]}
  mbr_osm: {defaults: [phrase_mbr, parts/osm]}
systems: []
metrics: [bleu]
tuning: {runs: 3}
