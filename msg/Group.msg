# Two or more people who walk or stand together. Metres and seconds, in the header's frame.

# From 1. It stays as members join and leave, and is never given to another group.
uint64 id

# The members, in order of id, and where each is.
uint64[] track_ids
geometry_msgs/Point[] positions

# The members' means.
geometry_msgs/Point centre
geometry_msgs/Vector3 velocity

# Since the group formed.
float64 age
