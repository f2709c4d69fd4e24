# Where the people of the Tracks that have the same stamp will be. A frame with nobody in it is
# published too. Flat arrays, since a crowd has hundreds of predictions in each frame.

# The stamp of the camera data, and the world frame.
std_msgs/Header header

# As in Tracks, and in the same order.
uint64[] ids

# Seconds after the stamp: 1, 2 and 3.
float64[] ahead

# x, y in metres. Those of ids[i] at ahead[k] begin at 2 * (i * len(ahead) + k).
float64[] positions

# xx, xy, yx, yy in square metres, in the same order.
float64[] covariances
