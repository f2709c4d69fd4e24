# The groups among the People that have the same stamp, in order of id. A frame without any is
# published too.

# The stamp of the camera data, and the world frame: z up, the floor at z = 0.
std_msgs/Header header

Group[] groups
