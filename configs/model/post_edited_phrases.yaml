defaults: [phrases]
alignment: post_edited
