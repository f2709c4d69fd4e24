# One person in one frame, as an upright cylinder. Metres.

# Where the vertical axis meets the floor.
geometry_msgs/Point position

# The probability that this is a person.
float64 score 1.0

float64 radius 0.3
float64 height 1.75

# Appearance, by height slice from the floor up. Both are empty for a bare detection.
# How many points each slice holds.
int32[] point_counts
# A row for each slice: FPFH and colour histograms, laid out as rgbd_tracking.appearance.layout
# says. Zero where unknown.
float32[] histograms
