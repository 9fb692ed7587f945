# The scenario that the coordinator runs, so that any recording of the graph describes itself.
string version  # of cav_corridor_ros
string name
string text     # self-contained YAML
