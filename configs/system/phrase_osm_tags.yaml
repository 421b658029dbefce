# Needs data.source_tags and data.target_tags.
defaults: [phrase_osm, parts/osm_tags]
