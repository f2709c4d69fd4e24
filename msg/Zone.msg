# A polygon or a line on the floor, and what has happened there. Metres and seconds.

string POLYGON=polygon
string LINE=line
# A polygon in which nobody is tracked. It counts nothing.
string IGNORE=ignore

string name
string kind

# The corners, or the line's points in order, in the header's frame.
geometry_msgs/Point[] points

# How far past the border an event counts.
float64 margin

# For a polygon: how many are in it, who they are, and for how long each has been.
uint32 occupancy
uint64[] track_ids
float64[] stays

# For a polygon: the events so far, and the time that everyone together has spent in it.
uint64 entered
uint64 left
float64 time_spent

# For a line: the crossings so far. Forward is to its left, seen from its first point towards its
# second.
uint64 forward
uint64 backward
