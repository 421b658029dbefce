defaults: [post_edited_osm]
order: 9
