defaults: [osm]
over: tags
