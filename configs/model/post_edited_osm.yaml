defaults: [osm]
alignment: post_edited
