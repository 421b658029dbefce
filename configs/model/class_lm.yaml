defaults: [lm]
over: classes
classes: 200
order: 7
