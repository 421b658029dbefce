defaults: [phrase_osm, parts/osm_classes]
