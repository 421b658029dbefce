# @package _global_
# Needs data.source_tags and data.target_tags. osm2015_table7_classes needs none.
experiment:
  name: osm2015_table7
  title: "The OSM over tags (Durrani et al. 2015, Table 7)"
  rows:
    - {system: phrase_mbr, label: "Phrases with lexicalised reordering"}
    - {system: mbr_osm, label: "+ OSM over words", paper: 0.44}
    - {system: mbr_osm_tags, label: "+ OSM over words and tags", paper: 0.7}
system:
  mbr_osm: {defaults: [phrase_mbr, parts/osm]}
  mbr_osm_tags: {defaults: [phrase_mbr, parts/osm, parts/osm_tags]}
systems: []
metrics: [bleu]
tuning: {runs: 3}
