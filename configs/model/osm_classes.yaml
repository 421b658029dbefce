defaults: [osm]
over: classes
classes: 50
