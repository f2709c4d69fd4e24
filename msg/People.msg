# The people of the Tracks that have the same stamp, in order of id. A frame with nobody in it is
# published too.

# The stamp of the camera data, and the world frame: z up, the floor at z = 0.
std_msgs/Header header

Person[] people
