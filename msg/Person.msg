# One tracked person. Metres, seconds and radians, in the header's frame.

string STANDING=standing
string SITTING=sitting
string CROUCHING=crouching
string LYING=lying
string UNKNOWN=unknown

# As in Track.
uint64 id

# False for someone held to be there, but unseen in this frame.
bool observed true

# Into the detections that have the same stamp; -1 while unseen.
int32 detection_index -1

# Where the vertical axis meets the floor.
geometry_msgs/Point position

# Of the position's x and y: xx, xy, yx, yy. It grows while the person is unseen.
float64[4] covariance

geometry_msgs/Vector3 velocity

# About z, from x: the way the person last walked.
float64 heading

string posture "unknown"

# From the floor to the top of the body, in its present posture.
float64 height
float64 radius

# Since the person was first tracked.
float64 age

# That somebody is really there.
float64 probability
