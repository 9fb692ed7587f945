# The phase and timing of one signal, as it is now. Send it ten times a second: after 1 s it counts as red.
string signal   # its name in the scenario
Light[] lights  # one for each of its groups
