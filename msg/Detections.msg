# The people found in one frame. A frame with nobody in it is published too.

# The stamp of the camera data, and the world frame: z up, the floor at z = 0.
std_msgs/Header header

Detection[] detections

# What the cameras could see at the time. Empty if unknown.
View[] views
