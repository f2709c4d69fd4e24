# What is known of the Detections with the same stamp, beyond that message's fields.
# It goes on their topic's name with "_details" added, just before them.

std_msgs/Header header

# For each detection, the probabilities of standing, sitting, crouching and lying. Empty if unknown.
float32[] postures

# For each detection, the body's sizes and the light, laid out as rgbd_tracking.appearance.layout
# says. Empty if unknown.
float32[] measures
