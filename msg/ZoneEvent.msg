# Somebody entered or left a polygon, or crossed a line. It comes from the final frames, so it is
# never taken back.

string ENTER=enter
string LEAVE=leave
# To the line's left, seen from its first point towards its second.
string FORWARD=forward
string BACKWARD=backward

# When it counted, and the world frame.
std_msgs/Header header

string zone
uint64 track_id
string event

# Where the person was then.
geometry_msgs/Point position

# For LEAVE, the seconds since ENTER. Otherwise 0.
float64 stay
