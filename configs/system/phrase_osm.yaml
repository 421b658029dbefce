defaults: [phrase, parts/osm]
