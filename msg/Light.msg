# What one group of lanes is shown. Times are seconds from now, so that no clocks need agree.
uint8 RED=0
uint8 YELLOW=1
uint8 GREEN=2

uint8 colour
float64 red_in      # s at the least until it is red; 0 if it is. Safety depends on this and on the colour.
float64 green_left  # s, likely, of the present green. This and the rest only save fuel, and may be 0.
float64 green_in    # s, likely, until the next green begins
float64 green_for   # s, likely, of that next green
float64 cycle       # s, likely, after which the greens repeat
