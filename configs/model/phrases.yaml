type: table
max_length: 6
