image: grid.pgm
mode: trinary
resolution: 0.125
origin: [-1.5, -2.5, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
