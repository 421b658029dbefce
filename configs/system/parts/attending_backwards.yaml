rescorers:
  AttendingBackwards0: {model: attending_backwards, weight: 0.5}
