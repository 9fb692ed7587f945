# Something that the operator should know.
float64 t       # s, corridor time
string vehicle  # empty if it concerns the whole fleet
string text
